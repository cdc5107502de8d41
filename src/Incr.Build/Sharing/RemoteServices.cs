namespace Incr.Build;

/// <summary>The other machines that have a part in a build. Nothing is opened until a command is due.</summary>
internal sealed class RemoteServices(Session session)
{
    private readonly Lock gate = new();
    private Traffic uncounted;
    private (string Address, SharedCache Cache)? shared;
    private RemoteExecutor? executor;

    public UploadPolicy UploadPolicy => field ??= new(session);

    /// <summary>Null if there is none. Under a watch, the rules may name another.</summary>
    public SharedCache? Cache
    {
        get
        {
            var setting = session.Rules?.Set.SharedCache;
            if (
                session.Host.Network is not { } network
                || (session.Options.SharedCache ?? setting?.Address) is not { } address
            )
            {
                return null;
            }

            if (shared?.Address == address)
                return shared.Value.Cache;
            try
            {
                var store = network.OpenStore(address, session.Host.Disk.Root);
                return (shared = (address, new SharedCache(session, store))).Value.Cache;
            }
            catch (BuildException error)
            {
                throw new BuildException(error.Message, setting?.Place);
            }
        }
    }

    /// <summary>Null if there is none.</summary>
    public RemoteExecutor? Executor => executor ??= session.Host.Network?.OpenExecutionService() is { } service ? new RemoteExecutor(session, service) : null;

    /// <summary>Safe on any thread.</summary>
    public void Count(Traffic more)
    {
        lock (gate)
            uncounted = uncounted.Plus(more);
    }

    /// <summary>Gives the warnings that other threads have left.</summary>
    public void Report()
    {
        shared?.Cache.Breaker.Report();
        executor?.Breaker.Report();
    }

    /// <summary>
    /// Waits for the uploads, and counts what has been moved. The next round of a watch starts afresh.
    /// </summary>
    public void Finish()
    {
        shared?.Cache.Finish();
        Report();
        shared?.Cache.Breaker.Reset();
        executor?.Breaker.Reset();
        if (session is { Options.Family.IsInner: false, Live: not null, Making: not null })
            CircuitBreaker.ForgetOutages(session);
        Traffic traffic;
        lock (gate)
            (traffic, uncounted) = (uncounted, default);
        if (traffic == default)
            return;
        session.Tally.Traffic = session.Tally.Traffic.Plus(traffic);
        session.Cache.Counter.Add(new() { Traffic = traffic });
        session.Host.Report(new TrafficCounted(traffic));
    }
}
