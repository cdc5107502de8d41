namespace Incr.Rules.Translating;

/// <summary>
/// <c>module-lines(rules, path)</c> gives the <see cref="ModuleLines"/> of a C++ source as it is written, and starts no
/// command. A generated source has none, since what an earlier build left there may be about to change.
/// </summary>
internal sealed class ModuleLinesTask(Senses senses, Ledger ledger, CallIndex index)
    : TaskDefinition("module-lines", "1")
{
    private const int LargestSource = 256 << 20;

    public override Expr Reduce(Step step)
    {
        var search = index.Search(step);
        var path = search.Canonical(step.TextAt(1));
        if (search.Find(path) is { Rule.HasCommand: true } || search.FindMakerOfFolder(path) is not null)
            return Text.Empty;

        var file = senses.World.Observe(senses.Files[path]);
        var mayBeMade = !FileSense.Exists(file) || Paths.WithFoldersAbove(path).Any(IsOutput);
        if ((mayBeMade && index.Find(step, path) is not null) || !FileSense.Exists(step.RestOn(file)))
            return Text.Empty;

        // The compile reports a source that cannot be read.
        var bytes = FileErrors.OrDefault(() => senses.Disk.ReadAll(path, LargestSource));
        if (bytes is null || senses.World.ObserveAfresh(file.Subject).Digest != file.Digest)
            step.MarkVolatile();
        return new Text(ModuleLines.In(ByteText.DecodeDocument(bytes), path));
    }

    private bool IsOutput(string path) => ledger.Find(path) is { Origin: not OutputOrigin.ParentFolder };
}
