namespace Incr.Remote.Sharing;

/// <summary>Adds up what has been moved to and from other machines. Safe on any thread.</summary>
internal sealed class TrafficCounter
{
    private readonly Lock gate = new();
    private RemoteTraffic sum;

    public void Add(RemoteTraffic more)
    {
        lock (gate)
            sum = sum.Plus(more);
    }

    /// <returns>The sum since the last call.</returns>
    public RemoteTraffic Take()
    {
        lock (gate)
        {
            (var taken, sum) = (sum, default);
            return taken;
        }
    }
}
