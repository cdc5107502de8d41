namespace Incr.Rules.Translating;

/// <summary><c>read(file)</c> gives a file's content. The context gives the place for an error.</summary>
internal sealed class ReadTask(BuildState build, Senses senses) : TaskDefinition<Func<Place>>("read", "1")
{
    private const int LongestList = 32 << 20;

    public override bool IsWorthStoring => true;

    protected override Expr Reduce(Step step, Func<Place> context)
    {
        var file = (Fact)step.Arguments[0];
        var bytes = Read(file, context);
        if (build.Options.IsDryRun || senses.World.ObserveAfresh(file.Subject).Digest != file.Digest)
            step.MarkVolatile();
        return new ListValue(new Text(ByteText.DecodeDocument(bytes)));
    }

    private byte[] Read(Fact file, Func<Place> place)
    {
        var name = Senses.Display(file);
        try
        {
            return file.Subject.Sense != senses.Files ? throw Refusal("it is a name, and not a file")
                : senses.Disk.Stat(name, followLink: true).Kind != FileKind.File ? throw Refusal("it is not a file")
                : senses.Disk.ReadAll(name, LongestList)
                    ?? throw Refusal($"it is larger than the limit of {LongestList >> 20} MiB");
        }
        catch (IOException error)
        {
            throw new BuildException(error.Message, place());
        }

        BuildException Refusal(string cause) => new($"cannot read the lines of '{name}': {cause}", place());
    }
}
