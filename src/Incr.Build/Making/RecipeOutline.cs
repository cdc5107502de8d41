namespace Incr.Build;

/// <summary>A Makefile's rule whose prerequisites have their values, as far as judging it by hashes goes.</summary>
/// <param name="Targets">All that its recipe makes, in the order written.</param>
/// <param name="Prerequisites">Their values, less those that are order-only.</param>
/// <param name="Outline">Its lines, expanded without effects, and less what only prints.</param>
public sealed record RecipeOutline(string[] Targets, Fact[] Prerequisites, IReadOnlyList<Script> Outline)
{
    public required IExports Exports { get; init; }

    /// <summary>Why make would run it; null if it would not.</summary>
    public required Func<string?> CauseByTime { get; init; }

    /// <summary>
    /// The values of the prerequisites that are newer than the target, each with whether it is listed in
    /// <c>.INCR_AS_MAKE</c>.
    /// </summary>
    public required IEnumerable<(Fact Value, bool IsLeftToMake)> Newer { get; init; }

    /// <summary>The names of the variables that its outline has used.</summary>
    public required IEnumerable<string> Variables { get; init; }

    /// <summary>Whether a variable comes from the command line or the environment.</summary>
    public required Predicate<string> IsGiven { get; init; }

    /// <summary>Whether its outline has a call of <c>shell</c> in place of the answer.</summary>
    public required bool HasUnknowns { get; init; }

    /// <summary>Whether its recipe uses <c>$?</c>.</summary>
    public required bool AsksWhatIsNew { get; init; }

    /// <summary>Whether it is listed in <c>.INCR_PURE</c>.</summary>
    public required bool IsDeclaredPure { get; init; }

    /// <summary>False if it is listed in <c>.INCR_UNOBSERVED</c>.</summary>
    public required bool MayBeObserved { get; init; }
}

/// <summary>The environment variables that a Makefile sets for one recipe, expanded without effects.</summary>
public interface IExports
{
    IReadOnlyList<string> Names { get; }

    /// <returns>Null if the recipe gets what incr got.</returns>
    string? ValueOf(string name);
}

/// <summary>What became of judging some work.</summary>
/// <param name="Change">Null unless it is due.</param>
public sealed record Judgement(Change? Change = null)
{
    /// <summary>Whether it stands only as long as the times of the files do.</summary>
    public bool RestsOnTimes { get; init; }

    /// <summary>A target that is kept although a person has changed it, as the Makefile would spell it.</summary>
    public string? Edited { get; init; }

    /// <summary>What has changed for a target that is left as make would leave it, and why it is left.</summary>
    public (Change Change, string Reason)? OutOfDate { get; init; }
}
