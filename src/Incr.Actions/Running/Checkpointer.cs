namespace Incr.Actions.Running;

/// <summary>
/// Decides when the records of finished commands are written out. Ledger entries never wait, since the safety of files
/// rests on them. Another build would take unrecorded work for undone, and clear outputs that are in use. So a build
/// that holds records back takes a lock, and stops for good when another build asks by taking a second lock.
/// </summary>
public sealed class Checkpointer(BuildHost host, SingleCache reductions, TimeSpan period)
{
    private const long HoldingSlot = 0,
        AskingSlot = 1;

    /// <summary>
    /// How long to wait for the other build. It may be suspended, or wait for a probe that started us.
    /// </summary>
    private const int TimeoutMilliseconds = 2000;

    private readonly IStore store = host.Store;
    private readonly IFileClock clock = host.Disk.Clock;
    private long last = host.Disk.Clock.Now;
    private bool hasGivenUpAsking;

    /// <summary>Whether records are waiting, so that a checkpoint may fall due though no command ends.</summary>
    public bool IsHoldingBack { get; private set; }

    /// <summary>Call it after each command, before its outputs are unlocked, and often while holding back.</summary>
    public void WriteIfDue()
    {
        if (IsHoldingBack && !IsFree(AskingSlot))
            period = TimeSpan.Zero;
        var isDue = host.Interruption.TakeCheckpointRequest() || clock.Since(last) >= period;
        if (isDue || !(IsHoldingBack = IsHoldingBack || store.TryLock(HoldingSlot)))
            Write();
    }

    public void Write()
    {
        reductions.Log.Flush();
        if (IsHoldingBack)
            store.Unlock(HoldingSlot);
        (IsHoldingBack, last) = (false, clock.Now);
    }

    /// <summary>Asks any other build to write out its records, and waits up to two seconds for that.</summary>
    /// <returns>Whether another build was holding records back.</returns>
    public bool AskOthers()
    {
        if (IsHoldingBack || hasGivenUpAsking || IsFree(HoldingSlot))
            return false;
        var isAsking = false;
        for (var waited = 1; !IsFree(HoldingSlot) && !hasGivenUpAsking; waited++)
        {
            isAsking = isAsking || store.TryLock(AskingSlot);
            Thread.Sleep(1);
            hasGivenUpAsking = waited > TimeoutMilliseconds;
        }

        if (isAsking)
            store.Unlock(AskingSlot);
        return true;
    }

    private bool IsFree(long slot)
    {
        if (!store.TryLock(slot))
            return false;
        store.Unlock(slot);
        return true;
    }
}
