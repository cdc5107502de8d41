namespace Incr.Makefile.Tracking;

/// <summary>
/// Limits how often a repeated command is observed in vain, since that costs time in every build. After a few busy runs
/// in a row, it is observed only when their count is a power of two.
/// </summary>
internal sealed class ObservingBackOff(BuildState build, Ledger ledger)
{
    private const ulong AlwaysObserved = 3;

    /// <summary>Counts a run that is about to start.</summary>
    /// <returns>Whether to observe it, in which case <see cref="Note"/> must get the outcome.</returns>
    public bool BeginRun(Digest command)
    {
        var busy = BusyRunsOf(command);
        var isObserved = busy < AlwaysObserved || ulong.IsPow2(busy);
        if (!isObserved)
            SetBusyRuns(command, busy + 1);
        return isObserved;
    }

    /// <returns>Whether the command may well be idle the next time.</returns>
    public bool Note(Digest command, IdleObstacle obstacle)
    {
        var busy = obstacle switch
        {
            IdleObstacle.Untrackable => Math.Max(BusyRunsOf(command), AlwaysObserved + 1) + 1,
            IdleObstacle.Change => BusyRunsOf(command) + 1,
            _ => 0UL,
        };
        SetBusyRuns(command, busy);
        return busy < AlwaysObserved;
    }

    /// <summary>The ledger keeps a digest for a value, and the count is that digest's lower half.</summary>
    private ulong BusyRunsOf(Digest command) => ledger.Find(Ledger.PlaceOfValue(command))?.Key.Low ?? 0;

    private void SetBusyRuns(Digest command, ulong count)
    {
        if (!build.Options.IsDryRun && count != BusyRunsOf(command))
            ledger.KeepValue(Ledger.PlaceOfValue(command), new Digest(count, High: 0));
    }
}
