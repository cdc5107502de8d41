namespace Incr.Actions.Outputs;

/// <summary>
/// Handles side files that several commands write, as when one unpacks a tree and the next patches it. Each command's
/// record rests on the file as that command left or found it.
/// </summary>
public sealed class SharedSideFiles(Senses senses, Ledger ledger, OutputGuard outputGuard, RunRecords records)
{
    /// <summary>The paths removed in this build. Once is enough, and racing patches would loop for ever.</summary>
    private readonly HashSet<string> removed = [];

    /// <summary>Whether a fact may be about a command's own side file, or a patched one that it read.</summary>
    public bool MayConcern(Fact fact) =>
        fact.Subject.Sense == senses.Unfollowed
        || (fact.Subject.Sense == senses.Files && ledger.HasPatched && ledger.Find(fact.Name) is { IsPatched: true });

    /// <summary>
    /// Gives the file's present fact in place of a stored one, if it was changed only by a command that the action does
    /// not wait for. The record then still holds.
    /// </summary>
    public Fact Adjust(Fact stored, BuildAction action)
    {
        if (senses.World.Holds(stored) || action.Outputs.Contains(stored.Name))
            return stored;
        if (ledger.Find(stored.Name) is not { IsUnfinished: false } entry)
            return stored;

        var now = senses.World.Observe(stored.Subject);
        var isSuperseded = entry.Owner is { } last
            ? last != action.LedgerName
                && entry.Versions.Any(version => version.Content == stored.Digest)
                && action.Rules?.MayHaveRule(last) != false
            : entry.IsLive;
        return isSuperseded && now.Digest == entry.Content && !action.Dependencies.WaitsFor(entry.Key) ? now : stored;
    }

    /// <summary>
    /// The files that a command needs as its dependencies left them, and that have been patched since.
    /// </summary>
    public List<string> FindPatchedInputs(BuildAction action)
    {
        if (!ledger.HasPatched)
            return [];
        var used = (records.Last(action.LedgerName)?.Facts ?? []).Select(fact => ledger.Find(fact.Name));
        return ledger
            .SideFilesOf(action.LedgerName)
            .Concat(used.OfType<LedgerEntry>())
            .Where(entry => entry.IsPatched && !removed.Contains(entry.Path))
            .DistinctBy(entry => entry.Path)
            .Where(entry => outputGuard.StatusOf(entry.Path) is OutputStatus.AsLeft or OutputStatus.Absent)
            .Where(entry => action.Dependencies.WaitsFor(entry.Path) && !action.Dependencies.WaitsFor(entry.Key))
            .Select(entry => entry.Path)
            .ToList();
    }

    /// <summary>Removes patched files, so that their makers are due. Call it between reductions.</summary>
    public void RemovePatched(List<string> patched)
    {
        foreach (var entry in patched.Where(removed.Add).Select(path => ledger.Find(path)!))
        {
            outputGuard.TryRemove(entry.Path);
            ledger.Write(entry with { Traits = SideFileTraits.None, Versions = [], Content = default });
            senses.World.Invalidate();
        }
    }

    public void StartRound() => removed.Clear();
}
