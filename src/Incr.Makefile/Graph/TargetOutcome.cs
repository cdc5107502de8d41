namespace Incr.Makefile.Graph;

internal enum TargetStatus
{
    Done,

    /// <summary>The target has failed, and the error has been printed.</summary>
    Failed,

    /// <summary>The target has failed on the way to an optional Makefile, so nothing has been printed.</summary>
    FailedSilently,
}

/// <summary>
/// How updating a target ended. A step that is taken over from an earlier build does not run, so its value must carry
/// all that other targets need of it.
/// </summary>
/// <param name="Fact">The value that dependents are judged by; null if the build goes by times.</param>
/// <param name="Path">Where a search found the file; null if it is where its name says.</param>
/// <param name="Newest">For a skipped intermediate file, the newest time of it and of all that it needs.</param>
internal readonly record struct TargetOutcome(
    TargetStatus Status,
    Fact? Fact = null,
    string? Path = null,
    long? Newest = null
)
{
    // The engine knows no enums, so these texts encode the failures. They are stored, and must not change.
    private static readonly Text FailedValue = new("Failed"),
        FailedSilentlyValue = new("Missed");

    public static TargetOutcome Done => new(TargetStatus.Done);

    public static TargetOutcome Failed => new(TargetStatus.Failed);

    public static TargetOutcome FailedSilently => new(TargetStatus.FailedSilently);

    public bool IsDone => Status == TargetStatus.Done;

    public static TargetOutcome From(Value value) =>
        value switch
        {
            Fact fact => new(TargetStatus.Done, fact),
            ListValue { Items: [var fact, Text path, Text newest] } => new(
                TargetStatus.Done,
                fact as Fact,
                path.Content == "" ? null : path.Content,
                newest.Content == "" ? null : long.Parse(newest.Content, CultureInfo.InvariantCulture)
            ),
            Text text when text.Content == FailedValue.Content => Failed,
            Text text when text.Content == FailedSilentlyValue.Content => FailedSilently,
            Text { Content: "" } => Done,
            _ => throw new ArgumentOutOfRangeException(nameof(value)),
        };

    /// <summary>Encodes an outcome as the value of a step. <see cref="From"/> decodes it.</summary>
    public static implicit operator Value(TargetOutcome outcome) =>
        outcome switch
        {
            { Status: TargetStatus.Failed } => FailedValue,
            { Status: TargetStatus.FailedSilently } => FailedSilentlyValue,
            (_, var fact, null, null) => fact ?? (Value)Text.Empty,
            var (_, fact, path, newest) => new ListValue(
                fact ?? (Value)Text.Empty,
                new Text(path ?? ""),
                new Text($"{newest}")
            ),
        };
}

/// <summary>A prerequisite that has been updated or skipped, with its outcome.</summary>
internal readonly record struct InputOutcome(Edge Edge, TargetOutcome Outcome)
{
    public TargetNode Node => Edge.Node;

    public bool IsSkipped => Outcome.Newest is not null;
}
