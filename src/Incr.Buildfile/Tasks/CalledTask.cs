namespace Incr.Buildfile.Tasks;

/// <summary>A task with its arguments.</summary>
internal sealed class CalledTask : TaskCall
{
    private const int LongestArgumentShown = 60;

    private readonly TermPosition spot;
    private readonly Digest ownKey;
    private Digest key;

    public CalledTask(DefinedTask task, string[] arguments, CalledTask? caller, long stepsBefore, TermPosition spot)
        : base(caller)
    {
        (Task, Arguments, StepsBefore, this.spot) = (task, arguments, stepsBefore, spot);
        Waits = caller is null ? 0 : caller.Waits + (caller.HasWaited ? 1 : 0);
        var bytes = new ByteWriter();
        bytes.WriteFlag(task.IsBuiltIn);
        bytes.WriteText(task.Name);
        Array.ForEach(arguments, bytes.WriteText);
        key = ownKey = bytes.ToDigest();
    }

    public DefinedTask Task { get; }

    public string[] Arguments { get; }

    public long StepsBefore { get; }

    /// <summary>How many of the calls around it have waited for a command.</summary>
    public int Waits { get; }

    public bool HasWaited { get; set; }

    /// <summary>Null until it has been worked out.</summary>
    public Heading? Heading { get; private set; }

    public Dictionary<string, Definition> Parameters => Task.Bind(Arguments);

    public override Digest Key => key;

    public override Place Place => spot.Place;

    public override bool IsBuiltIn => Task.IsBuiltIn;

    public override string Label => $"$({Task.Name} {string.Join(", ", Arguments.Select(Shown))}".TrimEnd() + ")";

    public override IEnumerable<string> CountedWords =>
        Arguments
            .Where((_, i) => !Heading!.Ignored.Contains(Task.Parameters[i]))
            .SelectMany(argument => WordValues.Names(argument).Append(""))
            .Prepend($"{Task.Name} {IsBuiltIn}");

    public CalledTask With(Heading heading)
    {
        var headed = (CalledTask)MemberwiseClone();
        (headed.Heading, headed.key) = (heading, ownKey.With(heading.Digest));
        return headed;
    }

    private static string Shown(string argument) =>
        string.Join(' ', WordValues.Names(argument)) is var text && text.Length > LongestArgumentShown
            ? $"{text[..(LongestArgumentShown - (char.IsLowSurrogate(text[LongestArgumentShown]) ? 1 : 0))]}..."
            : text;
}
