namespace Incr.Actions.Running;

/// <summary>
/// Decides when the records of finished commands are written out. The ledger never waits, since files' safety rests on
/// it. Another build would take unrecorded work for undone, and clear outputs that are in use; so the one build that
/// may hold records back says so with a lock, and stops for good when another asks with a second.
/// </summary>
public sealed class Checkpointer(BuildHost host, SingleCache reductions, TimeSpan period)
{
    private const long HoldingSlot = 0,
        AskingSlot = 1;

    /// <summary>The holder may be stopped, or be waiting for a probe that started this build.</summary>
    private const int MillisecondsOfPatience = 2000;

    private readonly IStore store = host.Store;
    private readonly IFileClock clock = host.Disk.Clock;
    private long last = host.Disk.Clock.Now;
    private bool hasGivenUpAsking;

    /// <summary>While it is, a checkpoint may fall due though no command ends.</summary>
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
        reductions.Flush();
        if (IsHoldingBack)
            store.Unlock(HoldingSlot);
        (IsHoldingBack, last) = (false, clock.Now);
    }

    /// <summary>Returns once no other build holds records back.</summary>
    /// <returns>Whether there was one to ask.</returns>
    public bool AskOthers()
    {
        if (IsHoldingBack || hasGivenUpAsking || IsFree(HoldingSlot))
            return false;
        var isAsking = false;
        for (var waited = 1; !IsFree(HoldingSlot) && !hasGivenUpAsking; waited++)
        {
            isAsking = isAsking || store.TryLock(AskingSlot);
            Thread.Sleep(1);
            hasGivenUpAsking = waited > MillisecondsOfPatience;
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
