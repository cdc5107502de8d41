namespace Incr.Makefile.Describing;

/// <summary>A Makefile's rule whose prerequisites have their values, as far as judging it by hashes goes.</summary>
/// <param name="Targets">All that its recipe makes, in the order written.</param>
/// <param name="Prerequisites">Their values, less those that are order-only.</param>
/// <param name="Scripts">Its lines, expanded without effects, and less what only prints.</param>
internal sealed record RecipeOutline(string[] Targets, Fact[] Prerequisites, IReadOnlyList<Script> Scripts)
{
    public required IExports Exports { get; init; }

    /// <summary>Why make would run it; null if it would not.</summary>
    public required Func<Reason?> CauseByTime { get; init; }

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
