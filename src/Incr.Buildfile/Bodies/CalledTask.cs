namespace Incr.Buildfile.Bodies;

/// <summary>A task with its arguments.</summary>
internal sealed class CalledTask : CallFrame
{
    private const int LongestArgumentShown = 60;

    private readonly TermPosition position;
    private readonly Digest ownKey;
    private Digest key;

    public CalledTask(DefinedTask task, string[] arguments, CallFrame? caller, long stepsBefore, TermPosition position)
        : base(caller, stepsBefore)
    {
        (Task, Arguments, this.position) = (task, arguments, position);
        var bytes = new ByteWriter();
        bytes.WriteFlag(task.IsBuiltIn);
        bytes.WriteText(task.Name);
        Array.ForEach(arguments, bytes.WriteText);
        key = ownKey = bytes.ToDigest();
    }

    public DefinedTask Task { get; }

    public string[] Arguments { get; }

    /// <summary>Null until the call's target and kind have been expanded. They then become part of its key.</summary>
    public OutputsAndKind? EagerKeys { get; private set; }

    public override Digest Key => key;

    public override Place Place => position.Place;

    public override bool IsBuiltIn => Task.IsBuiltIn;

    public override string Label => $"$({Task.Name} {string.Join(", ", Arguments.Select(Shown))}".TrimEnd() + ")";

    public override IEnumerable<string> CountedWords =>
        Arguments
            .Where((_, i) => !EagerKeys!.Ignored.Contains(Task.Parameters[i]))
            .SelectMany(argument => MarkedText.Names(argument).Append(""))
            .Prepend($"{Task.Name} {IsBuiltIn}");

    /// <summary>The expansion for the task's own text, in which its variables and parameters are defined.</summary>
    public Expansion Enter(Expansion outer) =>
        outer.Inside(this, Task.Body.File.Scope).With(Task.Body.Variables).With(Task.Bind(Arguments));

    public CalledTask With(OutputsAndKind eagerKeys)
    {
        var copy = (CalledTask)MemberwiseClone();
        (copy.EagerKeys, copy.key) = (eagerKeys, ownKey.With(eagerKeys.Digest));
        return copy;
    }

    private static string Shown(string argument) =>
        string.Join(' ', MarkedText.Names(argument)) is var text && text.Length > LongestArgumentShown
            ? $"{text[..(LongestArgumentShown - (char.IsLowSurrogate(text[LongestArgumentShown]) ? 1 : 0))]}..."
            : text;
}
