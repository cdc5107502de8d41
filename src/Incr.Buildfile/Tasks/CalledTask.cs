namespace Incr.Buildfile;

/// <summary>A task with its arguments.</summary>
internal sealed class CalledTask : TaskCall
{
    private const int LongestArgumentShown = 60;

    private readonly Spot spot;

    public CalledTask(DefinedTask task, string[] arguments, Expansion caller, Spot spot)
        : base(caller.Call)
    {
        (Task, Arguments, StepsBefore, this.spot) = (task, arguments, caller.StepsTaken, spot);
        var key = new ByteWriter();
        key.WriteFlag(task.IsBuiltIn);
        key.WriteText(task.Name);
        Array.ForEach(arguments, key.WriteText);
        Key = key.ToDigest();
    }

    private CalledTask(CalledTask call, Digest more)
        : base(call.Caller) =>
        (Task, Arguments, StepsBefore, spot, Key, Ignored) = (
            call.Task,
            call.Arguments,
            call.StepsBefore,
            call.spot,
            call.Key.With(more),
            call.Ignored
        );

    public DefinedTask Task { get; }

    public string[] Arguments { get; }

    public long StepsBefore { get; }

    /// <summary>The parameters that make no other call of it, as far as owning its outputs goes.</summary>
    public string[] Ignored { get; private set; } = [];

    public Dictionary<string, Definition> Parameters => Task.Bind(Arguments);

    public override Digest Key { get; }

    public override Place Place => spot.Place;

    public override bool IsBuiltIn => Task.IsBuiltIn;

    public override string Label => $"$({Task.Name} {string.Join(", ", Arguments.Select(Shown))}".TrimEnd() + ")";

    public override IEnumerable<string> Meaning =>
        Arguments
            .Where((_, i) => !Ignored.Contains(Task.Parameters[i]))
            .SelectMany(argument => Words.Names(argument).Append(""))
            .Prepend($"{Task.Name} {IsBuiltIn}");

    /// <summary>The same call, told apart by what was worked out for it.</summary>
    public CalledTask With(string more, string[]? ignored = null) =>
        new(this, Digest.Of(more)) { Ignored = ignored ?? Ignored };

    private static string Shown(string argument) =>
        string.Join(' ', Words.Names(argument)) is var text && text.Length > LongestArgumentShown
            ? $"{text[..(LongestArgumentShown - (char.IsLowSurrogate(text[LongestArgumentShown]) ? 1 : 0))]}..."
            : text;
}
