namespace Incr.Remote.Sharing;

/// <summary>How long a server takes, by the requests of this process so far. Safe on any thread.</summary>
internal sealed class LinkSpeed
{
    /// <summary>A smaller transfer tells of the delay, and not of the speed.</summary>
    private const long Bulk = 256 << 10;

    /// <summary>Unless it takes this long.</summary>
    private static readonly TimeSpan Long = TimeSpan.FromSeconds(2);

    /// <summary>The first pay for the handshake.</summary>
    private const int LeastRequests = 32;

    private readonly Lock gate = new();
    private readonly Queue<TimeSpan> delays = new();

    /// <summary>It starts as 1 MiB at 100 MiB a second.</summary>
    private (long Bytes, TimeSpan Time) moved = (1 << 20, TimeSpan.FromMilliseconds(10));

    public void Note(long bytes, TimeSpan time)
    {
        lock (gate)
        {
            if (bytes >= Bulk || time > Long)
                moved = (moved.Bytes + bytes, moved.Time + time);
            else
                delays.Enqueue(time);
            if (delays.Count > LeastRequests)
                delays.Dequeue();
        }
    }

    /// <summary>
    /// A request is taken to last as long as the quickest of late, since the others have waited for this machine.
    /// </summary>
    public TimeSpan TimeFor(int requests, long bytes)
    {
        lock (gate)
        {
            var delay = delays.Count < LeastRequests ? TimeSpan.Zero : delays.Min();
            return (requests * delay)
                + TimeSpan.FromSeconds(Math.Min(moved.Time.TotalSeconds * bytes / moved.Bytes, int.MaxValue));
        }
    }
}
