namespace Incr.Build;

/// <summary>
/// Side files that several commands write, as when one unpacks a tree and the next patches it. Each result rests on the
/// file as it was in its turn.
/// </summary>
internal sealed class SharedFiles(Session session)
{
    private readonly Ledger ledger = session.Ledger;
    private readonly World world = session.Senses.World;

    /// <summary>Once in a build is enough, unless the patches race; then no number of times would be.</summary>
    private readonly HashSet<string> undone = [];

    /// <summary>Whether it is about a command's own side file, or about one that it read and that is patched.</summary>
    public bool MayConcern(Fact fact) =>
        fact.Subject.Sense == session.Senses.Unfollowed
        || (
            fact.Subject.Sense == session.Senses.Files
            && ledger.HasPatched
            && ledger.Find(fact.Name) is { IsPatched: true }
        );

    /// <summary>
    /// A fact still stands if all that has changed its file since is a command that comes later, or beside.
    /// </summary>
    public Fact Restate(Fact stored, BuildAction action)
    {
        if (
            world.Holds(stored)
            || action.Outputs.Contains(stored.Name)
            || ledger.Find(stored.Name) is not { IsMarked: false } entry
        )
        {
            return stored;
        }

        var now = world.Observe(stored.Subject);
        var isSuperseded = entry.Owner is { } last
            ? last != action.LedgerName
                && entry.Versions.Any(version => version.Content == stored.Digest)
                && action.Dependencies.MayHaveRule(last)
            : entry.IsLive;
        return isSuperseded && now.Digest == entry.Content && !action.Dependencies.Awaits(entry.Key) ? now : stored;
    }

    /// <summary>
    /// The files that a command needs as its dependencies left them, and that have been patched since.
    /// </summary>
    public List<LedgerEntry> PatchedUnder(BuildAction action)
    {
        if (!ledger.HasPatched)
            return [];
        var used = session.SingleCache.Find(ledger.Find(action.LedgerName)?.Key ?? default)?.Facts ?? [];
        return
        [
            .. ledger
                .SidesOf(action.LedgerName)
                .Concat(used.Select(fact => ledger.Find(fact.Name)).OfType<LedgerEntry>())
                .Where(entry => entry.IsPatched && !undone.Contains(entry.Path))
                .DistinctBy(entry => entry.Path)
                .Where(entry =>
                    session.Outputs.StatusOf(entry.Path) is OutputStatus.AsLeft or OutputStatus.Absent
                    && action.Dependencies.Awaits(entry.Path)
                    && !action.Dependencies.Awaits(entry.Key)
                ),
        ];
    }

    /// <summary>Removes those, so that their makers are due. Call it between reductions.</summary>
    public void Undo(List<LedgerEntry> patched)
    {
        foreach (var entry in patched.Where(entry => undone.Add(entry.Path)))
        {
            session.Outputs.TryRemove(entry.Path);
            ledger.Write(entry with { Traits = SideTraits.None, Versions = [], Content = default });
            world.Invalidate();
        }
    }

    /// <summary>For a new build in the same process.</summary>
    public void Forget() => undone.Clear();
}
