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

    /// <summary>Whether its recipe counts on finding the old targets.</summary>
    public required bool KeepsTargets { get; init; }

    /// <summary>Whether its outline has a call of <c>shell</c> in place of the answer.</summary>
    public required bool HasUnknowns { get; init; }

    /// <summary>Whether its recipe uses <c>$?</c>.</summary>
    public required bool AsksWhatIsNew { get; init; }
}

/// <summary>What became of judging some work.</summary>
/// <param name="Change">Null unless it is due.</param>
public sealed record Judgement(Change? Change = null)
{
    /// <summary>Whether it stands only as long as the times of the files do.</summary>
    public bool RestsOnTimes { get; init; }

    /// <summary>A target that is kept although a person has changed it, as the Makefile would spell it.</summary>
    public string? Edited { get; init; }
}
