namespace Incr.Actions.Outputs;

/// <summary>
/// Side files that several commands write, as when one unpacks a tree and the next patches it. Each result rests on the
/// file as it was in its turn.
/// </summary>
public sealed class SharedFiles(Senses senses, Ledger ledger, OutputKeeper keeper, RunRecords records)
{
    /// <summary>Once in a build is enough, unless the patches race; then no number of times would be.</summary>
    private readonly HashSet<string> undone = [];

    /// <summary>Whether it is about a command's own side file, or about one that it read and that is patched.</summary>
    public bool MayConcern(Fact fact) =>
        fact.Subject.Sense == senses.Unfollowed
        || (
            fact.Subject.Sense == senses.Files
            && ledger.HasPatched
            && ledger.Find(fact.Name) is { IsPatched: true }
        );

    /// <summary>
    /// A fact still stands if all that has changed its file since is a command that comes later, or beside.
    /// </summary>
    public Fact Restate(Fact stored, BuildAction action)
    {
        if (
            senses.World.Holds(stored)
            || action.Outputs.Contains(stored.Name)
            || ledger.Find(stored.Name) is not { IsMarked: false } entry
        )
        {
            return stored;
        }

        var now = senses.World.Observe(stored.Subject);
        var isSuperseded = entry.Owner is { } last
            ? last != action.LedgerName
                && entry.Versions.Any(version => version.Content == stored.Digest)
                && action.Rules?.MayHaveRule(last) != false
            : entry.IsLive;
        return isSuperseded && now.Digest == entry.Content && !action.Dependencies.Awaits(entry.Key) ? now : stored;
    }

    /// <summary>
    /// The files that a command needs as its dependencies left them, and that have been patched since.
    /// </summary>
    public List<string> PatchedUnder(BuildAction action)
    {
        if (!ledger.HasPatched)
            return [];
        var used = records.Last(action.LedgerName)?.Facts ?? [];
        return
        [
            .. ledger
                .SidesOf(action.LedgerName)
                .Concat(used.Select(fact => ledger.Find(fact.Name)).OfType<LedgerEntry>())
                .Where(entry => entry.IsPatched && !undone.Contains(entry.Path))
                .DistinctBy(entry => entry.Path)
                .Where(entry =>
                    keeper.StatusOf(entry.Path) is OutputStatus.AsLeft or OutputStatus.Absent
                    && action.Dependencies.Awaits(entry.Path)
                    && !action.Dependencies.Awaits(entry.Key)
                )
                .Select(entry => entry.Path),
        ];
    }

    /// <summary>Removes those, so that their makers are due. Call it between reductions.</summary>
    public void Undo(List<string> patched)
    {
        foreach (var entry in patched.Where(undone.Add).Select(path => ledger.Find(path)!))
        {
            keeper.TryRemove(entry.Path);
            ledger.Write(entry with { Traits = SideTraits.None, Versions = [], Content = default });
            senses.World.Invalidate();
        }
    }

    public void StartRound() => undone.Clear();
}
