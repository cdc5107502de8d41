namespace Incr.Build;

/// <summary>
/// Decides when the records of finished commands are written out. The ledger never waits, since files' safety rests on
/// it.
/// </summary>
internal sealed class Checkpointer(Session session)
{
    private long last = session.Host.Disk.Clock.Now;

    /// <summary>Whether a checkpoint may fall due while no command ends.</summary>
    public bool NeedsPolling => session.Options.CheckpointPeriod != TimeSpan.Zero;

    public void WriteIfDue()
    {
        var clock = session.Host.Disk.Clock;
        var isDue = clock.Since(last) >= session.Options.CheckpointPeriod;
        if (!(session.Host.Interruption.TakeCheckpointRequest() || isDue))
            return;
        session.SingleCache.Flush();
        last = clock.Now;
    }
}
