namespace Incr.Build;

/// <summary>Removes what incr made.</summary>
public sealed class Cleaner(BuildHost host, RuleRequest request)
{
    private readonly Session session = new(host, request, new BuildOptions { AlwaysMake = true, IsDryRun = true });

    /// <param name="goals">Whose outputs to remove, with those of all they need; none for everything.</param>
    /// <param name="isDryRun">Remove nothing.</param>
    /// <returns>The paths removed; null after an error.</returns>
    public IReadOnlyList<string>? Clean(IReadOnlyList<string> goals, bool isDryRun)
    {
        var paths = goals.Count == 0 ? session.Ledger.All.Select(entry => entry.Path) : OutputsBeneath(goals);
        var entries = paths.Order(ByteText.Order).Select(session.Ledger.Find).OfType<LedgerEntry>().ToList();
        if (session.HasFailed)
            return null;
        if (isDryRun)
        {
            return
            [
                .. entries
                    .Select(entry => entry.Path)
                    .Where(path => session.Outputs.StandingOf(path) is Standing.AsLeft or Standing.HalfWritten),
            ];
        }

        var removed = entries.Where(TryRemove).Select(entry => entry.Path).ToList();
        foreach (
            var folder in entries
                .SelectMany(entry => Paths.FoldersAbove(entry.Path))
                .Distinct()
                .OrderDescending(ByteText.Order)
        )
        {
            if (session.Ledger.Find(folder) is { Origin: Origin.Scaffold })
                host.Disk.TryDeleteFolder(folder);
        }

        session.Ledger.Compact();
        return session.HasFailed ? null : removed;
    }

    private bool TryRemove(LedgerEntry entry)
    {
        try
        {
            return session.Locks.IfFree(entry.Path, () => session.Outputs.TryRemove(entry));
        }
        catch (IOException error)
        {
            session.Fail(new BuildException(error.Message));
            return false;
        }
    }

    /// <summary>
    /// Translates the goals' rules and starts no job. A missing source is no reason to keep its object.
    /// </summary>
    private IEnumerable<string> OutputsBeneath(IReadOnlyList<string> goals)
    {
        var reducer = session.NewReducer(null, error =>
        {
            if (error is not MissingSourceException)
                session.Fail(error);
        });
        reducer.Start(new Call(session.Goals, session.Goals.Arguments(goals)));
        session.Senses.Files.StopPretending();
        return session.Plan.Outputs;
    }
}
