namespace Incr.Build;

/// <summary>
/// What sets a Makefile's command apart. It is looked up by target and text, and its prerequisites are not in its key:
/// they join what it rests on, so a depfile that lists what was observed already changes nothing.
/// </summary>
/// <param name="Prerequisites">Those that are plain files.</param>
internal sealed record MakeTerms(Fact[] Prerequisites)
{
    /// <summary>It needs something phony, and so runs in every build and looks after its own files.</summary>
    public bool IsAlways { get; init; }

    /// <summary>
    /// Its Makefile keeps track of what it needs, and lists files that only stand for settings. A cached run fits even
    /// if it was made before those were listed.
    /// </summary>
    public bool DecidesItself { get; init; }

    /// <inheritdoc cref="RecipeOutline.HasUnknowns"/>
    public bool HasUnknowns { get; init; }

    /// <inheritdoc cref="RecipeOutline.IsDeclaredPure"/>
    public bool IsDeclaredPure { get; init; }

    /// <summary>Whether it has any but order-only ones.</summary>
    public bool HasPrerequisites { get; init; }

    /// <summary>The kind of its last run; null if incr has never run it.</summary>
    public Classification? Last { get; init; }

    /// <summary>Null for a <c>$(shell)</c>, which gets incr's own environment.</summary>
    public IExports? Exports { get; init; }

    /// <summary>Null until it is due.</summary>
    public RecipeExpansionLog? Expansion { get; init; }

    /// <summary>make would not run it.</summary>
    public bool IsUnasked { get; init; }

    /// <summary>make would not run it, or would give it fewer prerequisites in <c>$?</c>.</summary>
    public bool MayDoMoreThanMake { get; init; }

    /// <summary>The key of its last run, if <c>$?</c> has it do only what that run has not done.</summary>
    public Digest? ContinuedRun { get; init; }

    /// <summary>When the ledger's entry was written by which it was found due, and what its record rested on.</summary>
    public (long? Entry, Fact[]? Facts) JudgedBy { get; init; }

    /// <summary>What tells its runs apart in the cache, besides its key.</summary>
    public Digest Salt { get; init; }

    public IEnumerable<PathDigest> Cached => Prerequisites.Select(file => new PathDigest(file.Name, file.Digest));

    /// <summary>
    /// Whether another build has run it since it was found due. The entry alone does not tell, since a record is stored
    /// later than its entry, and read at another time.
    /// </summary>
    public bool IsDoneSince(Session session, LedgerEntry entry) =>
        session.SingleCache.Find(entry.Key) is { Facts: var facts }
        && (entry.Written != JudgedBy.Entry || !Gist(facts).SequenceEqual(Gist(JudgedBy.Facts ?? [])))
        && FindUncovered(session, facts.Select(fact => fact.Name)) is null;

    /// <returns>A prerequisite that is not among the files that some run rested on.</returns>
    public Fact? FindUncovered(Session session, IEnumerable<string> files)
    {
        var covered = files.ToHashSet();
        return Array.Find(Prerequisites, file => !covered.Contains(file.Name) && !IsCoveredThroughLinks(file.Name));

        bool IsCoveredThroughLinks(string name) =>
            covered.Contains(session.Observed.RealName(name))
            || covered.Contains(session.Senses.Locations.Resolve(name).Real);
    }

    private static IEnumerable<(Subject, Digest)> Gist(Fact[] facts) =>
        facts.Select(fact => (fact.Subject, fact.Digest));
}
