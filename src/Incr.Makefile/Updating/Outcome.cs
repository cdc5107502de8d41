using System.Globalization;

namespace Incr.Makefile.Updating;

internal enum Status
{
    Done,

    /// <summary>It has failed, and that has been reported.</summary>
    Failed,

    /// <summary>It has failed on the way to an optional Makefile, and nothing has been said.</summary>
    Missed,
}

/// <summary>
/// What became of a target. A step may be taken over from an earlier build, so its value has all that others need.
/// </summary>
/// <param name="Status">Whether the rest means anything.</param>
/// <param name="Fact">What it means to those that need it; null where only times count.</param>
/// <param name="Path">Null if it is where its name says.</param>
/// <param name="Newest">
/// For an intermediate file that was not made: the newest time of it and of all that it needs.
/// </param>
internal readonly record struct Outcome(Status Status, Fact? Fact = null, string? Path = null, long? Newest = null)
{
    public bool IsDone => Status == Status.Done;

    public static Outcome From(Value value) =>
        value switch
        {
            Fact fact => new(Status.Done, fact),
            ListValue { Items: [var fact, Text path, Text newest] } => new(
                Status.Done,
                fact as Fact,
                path.Content == "" ? null : path.Content,
                newest.Content == "" ? null : long.Parse(newest.Content, CultureInfo.InvariantCulture)
            ),
            Text { Content: nameof(Status.Failed) } => new(Status.Failed),
            Text { Content: nameof(Status.Missed) } => new(Status.Missed),
            _ => new(Status.Done),
        };

    public Value ToValue() =>
        !IsDone ? new Text(Status == Status.Failed ? nameof(Status.Failed) : nameof(Status.Missed))
        : Path is null && Newest is null ? Fact ?? (Value)Text.Empty
        : new ListValue(Fact ?? (Value)Text.Empty, new Text(Path ?? ""), new Text($"{Newest}"));
}

/// <summary>A prerequisite that has had its turn.</summary>
internal readonly record struct Input(Edge Edge, Outcome Outcome)
{
    public TargetNode Node => Edge.Node;

    public bool IsSkipped => Outcome.Newest is not null;
}
