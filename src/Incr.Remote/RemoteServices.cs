namespace Incr.Remote;

/// <summary>
/// Wires the shared cache and the remote execution service into a build. Nothing is opened until an action is due.
/// </summary>
public sealed class RemoteServices(Workspace workspace, INetwork network) : IRemoteServices
{
    private readonly BuildHost host = workspace.Host;
    private readonly BuildState build = workspace.Build;
    private readonly TrafficCounter traffic = new();
    private (string Address, SharedCache Cache)? shared;
    private RemoteExecutor? executor;

    private UploadPolicy UploadPolicy =>
        field ??= new(host, new SecretUses(host, workspace.Senses, workspace.Ledger, workspace.Records));

    public ISharedCache? CacheFor(KeyedAction keyed) =>
        OpenCache() is { } cache && cache.MayHave(keyed) ? cache : null;

    public void Offer(FinishedRun finished, CacheKey key, CachedRun stored)
    {
        if (
            OpenCache() is { } cache
            && !UploadPolicy.UsesSecret(finished, workspace.Cache.Storage.Checkout.FromPlaceholders(stored))
        )
        {
            cache.Offer(key.Value, finished.Action, stored);
        }
    }

    public IRemotePlan? PlanFor(Job job)
    {
        if (executor is null && network.OpenExecutionService() is { } service)
        {
            var (senses, launcher) = (workspace.Senses, workspace.Launcher);
            var (ledger, records, cache) = (workspace.Ledger, workspace.Records, workspace.Cache);
            executor = new(service, host, build, senses, launcher, ledger, records, cache, UploadPolicy, traffic);
        }

        return executor?.PlanFor(job);
    }

    public Provenance Account(FinishedRun finished)
    {
        var source =
            finished.IsRestored && shared?.Cache.HasFetched(finished.Key) == true ? Provenance.Shared
            : finished is { RemoteUse: not RemoteUse.None, Fault: null } ? Provenance.Remote
            : Provenance.Local;
        if (source != Provenance.Local)
            traffic.Add(source == Provenance.Shared ? new(Shared: 1) : new(Remote: 1));
        ReportWarnings();
        return source;
    }

    public void Finish()
    {
        shared?.Cache.Finish();
        ReportWarnings();

        // The next round of a watch tries each server again, and so do its inner builds.
        shared?.Cache.Breaker.Reset();
        executor?.Breaker.Reset();
        if (build is { Options: { Family.IsInner: false, HandsOnFamily: true }, Monitor: not null })
            OutageMarks.Forget(host.Disk, build.Options);

        if (traffic.Take() is var moved && moved == default)
            return;

        build.Counts.Traffic = build.Counts.Traffic.Plus(moved);
        workspace.Cache.Storage.Count(new() { Traffic = moved });
        host.Report(new TrafficCounted(moved));
    }

    /// <returns>Null if no shared cache is set. Under <c>--watch</c>, the setting may change between rounds.</returns>
    private SharedCache? OpenCache()
    {
        var setting = build.Settings.SharedCache;
        if ((build.Options.SharedCache ?? setting?.Address) is not { } address)
            return null;
        if (shared?.Address == address)
            return shared.Value.Cache;

        try
        {
            var store = network.OpenStore(address, host.Disk.Root);
            shared = (
                address,
                new(store, host, build, workspace.Ledger, workspace.Cache, workspace.Workers, UploadPolicy, traffic)
            );
            return shared.Value.Cache;
        }
        catch (BuildException error)
        {
            throw new BuildException(error.Message, setting?.Place);
        }
    }

    private void ReportWarnings()
    {
        shared?.Cache.Breaker.Report();
        executor?.Breaker.Report();
    }
}
