namespace Incr.Build;

/// <summary>A Makefile's rule whose prerequisites have their values, as far as judging it by hashes goes.</summary>
/// <param name="Targets">All that its recipe makes, in the order written.</param>
/// <param name="Prerequisites">Their values, less those that are order-only.</param>
/// <param name="Outline">Its lines, expanded without effects, and less what only prints.</param>
public sealed record Work(string[] Targets, Fact[] Prerequisites, IReadOnlyList<Script> Outline)
{
    /// <summary>What the recipe would get for an environment variable, where that is not what incr got.</summary>
    public required Func<string, string?> Exported { get; init; }

    /// <summary>Why make would run it; null if it would not.</summary>
    public required Func<string?> CauseByTime { get; init; }

    public required bool IsPrecious { get; init; }

    /// <summary>Whether its recipe uses <c>$?</c>.</summary>
    public required bool AsksWhatIsNew { get; init; }
}

public enum Finding
{
    /// <summary>Its record holds.</summary>
    Fresh,

    /// <summary>There is no record to go by, and make would leave it.</summary>
    Adopted,

    /// <summary>The same, for one that a person has changed since incr made it.</summary>
    Edited,
    Due,
}

/// <summary>What became of judging some work.</summary>
public sealed record Judgement(Finding Finding)
{
    /// <summary>Whether it stands only as long as the times of the files do.</summary>
    public bool RestsOnTimes { get; init; }

    /// <summary>Null unless it is due.</summary>
    public Change? Change { get; init; }
}
