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

    /// <summary>Its targets are not removed before it runs, even if it created them.</summary>
    public bool KeepsTargets { get; init; }

    /// <summary>
    /// Its Makefile keeps track of what it needs, and lists files that only stand for settings. A cached run fits even
    /// if it was made before those were listed.
    /// </summary>
    public bool DecidesItself { get; init; }

    /// <inheritdoc cref="Work.HasUnknowns"/>
    public bool HasUnknowns { get; init; }

    /// <inheritdoc cref="Work.AsksWhatIsNew"/>
    public bool AsksWhatIsNew { get; init; }

    /// <summary>make would not run it, or might give it fewer prerequisites in <c>$?</c>.</summary>
    public bool MayDoMoreThanMake { get; init; }

    /// <summary>
    /// Its target has been removed. That asks for a test to be run again, and so only a compile or a link is restored.
    /// </summary>
    public bool WasRemoved { get; init; }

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
