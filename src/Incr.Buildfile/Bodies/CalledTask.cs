namespace Incr.Buildfile.Bodies;

/// <summary>A task with its arguments.</summary>
internal sealed class CalledTask : CallFrame
{
    private const int LongestArgumentShown = 60;

    private readonly TermPosition spot;
    private readonly Digest ownKey;
    private Digest key;

    public CalledTask(DefinedTask task, string[] arguments, CallFrame? caller, long stepsBefore, TermPosition spot)
        : base(caller, stepsBefore)
    {
        (Task, Arguments, this.spot) = (task, arguments, spot);
        var bytes = new ByteWriter();
        bytes.WriteFlag(task.IsBuiltIn);
        bytes.WriteText(task.Name);
        Array.ForEach(arguments, bytes.WriteText);
        key = ownKey = bytes.ToDigest();
    }

    public DefinedTask Task { get; }

    public string[] Arguments { get; }

    /// <summary>Null until the call's target and kind have been expanded. They then become part of its key.</summary>
    public Heading? Heading { get; private set; }

    public override Digest Key => key;

    public override Place Place => spot.Place;

    public override bool IsBuiltIn => Task.IsBuiltIn;

    public override string Label => $"$({Task.Name} {string.Join(", ", Arguments.Select(Shown))}".TrimEnd() + ")";

    public override IEnumerable<string> CountedWords =>
        Arguments
            .Where((_, i) => !Heading!.Ignored.Contains(Task.Parameters[i]))
            .SelectMany(argument => WordValues.Names(argument).Append(""))
            .Prepend($"{Task.Name} {IsBuiltIn}");

    /// <summary>The expansion for the task's own text, in which its variables and parameters are defined.</summary>
    public Expansion Enter(Expansion outer) =>
        outer.Inside(this, Task.Body.File.Scope).With(Task.Body.Variables).With(Task.Bind(Arguments));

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
