namespace Incr.Tests;

/// <summary>Moves only when told to, so that any number of writes can share a timestamp.</summary>
internal sealed class FakeClock : IFileClock
{
    private const long TickLength = 10_000_000;

    // Never a round number, which would suggest a file system with coarse timestamps.
    private long now = 1_700_000_000_000_000_001;

    public long Now => Interlocked.Read(ref now);

    public long Floor => Now;

    public void Tick(int count = 1) => Interlocked.Add(ref now, count * TickLength);

    public void WaitPast(long moment)
    {
        if (moment == Now)
            Tick();
    }
}
