namespace Incr.Remote.Sharing;

/// <summary>Estimates a server's latency and bandwidth from the requests so far. Safe on any thread.</summary>
internal sealed class LinkSpeed
{
    /// <summary>A transfer of at least this many bytes measures bandwidth. A smaller one measures latency.</summary>
    private const long Bulk = 256 << 10;

    /// <summary>A transfer that takes longer than this measures bandwidth, whatever its size.</summary>
    private static readonly TimeSpan Long = TimeSpan.FromSeconds(2);

    /// <summary>
    /// Latency counts as zero until this many requests are timed, as the first include the handshake.
    /// </summary>
    private const int LeastRequests = 32;

    private readonly Lock gate = new();
    private readonly Queue<TimeSpan> delays = new();

    /// <summary>The totals of the bulk transfers, seeded with 1 MiB at 100 MiB a second.</summary>
    private (long Bytes, TimeSpan Time) moved = (1 << 20, TimeSpan.FromMilliseconds(10));

    /// <param name="atOnce">How many transfers shared the link meanwhile.</param>
    public void Note(long bytes, TimeSpan time, int atOnce = 1)
    {
        lock (gate)
        {
            var latency = delays.Count == 0 || delays.Min() > time ? default : delays.Min();
            if (bytes >= Bulk || time > Long)
                moved = (moved.Bytes + bytes, moved.Time + ((time - latency) / atOnce));
            else
                delays.Enqueue(time);
            if (delays.Count > LeastRequests)
                delays.Dequeue();
        }
    }

    /// <summary>
    /// Takes the quickest recent request as the latency, since the others also waited for this machine.
    /// </summary>
    public TimeSpan TimeFor(double roundTrips, long bytes)
    {
        lock (gate)
        {
            var delay = delays.Count < LeastRequests ? TimeSpan.Zero : delays.Min();
            return (roundTrips * delay)
                + TimeSpan.FromSeconds(Math.Min(moved.Time.TotalSeconds * bytes / moved.Bytes, int.MaxValue));
        }
    }
}
