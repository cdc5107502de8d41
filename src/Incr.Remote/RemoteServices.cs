namespace Incr.Remote;

/// <summary>
/// Wires the shared cache and the remote execution service into a build. Nothing is opened until an action is due.
/// </summary>
public sealed class RemoteServices(Workspace workspace, INetwork network) : IRemoteServices
{
    private readonly BuildHost host = workspace.Host;
    private readonly BuildState build = workspace.Build;
    private readonly TrafficCounter traffic = new();
    private readonly List<HeldBack> held = [];
    private (string Address, SharedCache Cache)? shared;
    private RemoteExecutor? executor;

    private SecretUses SecretUses => field ??= new(host, workspace.Senses, workspace.Ledger, workspace.Records);

    private UploadPolicy UploadPolicy => field ??= new(host, SecretUses);

    public ISharedCache? CacheFor(KeyedAction keyed) =>
        OpenCache() is { } cache && cache.MayHave(keyed) ? cache : null;

    public void MarkSecrets(FinishedRun finished, IEnumerable<InputQuery> seen) => SecretUses.Mark(finished, seen);

    public void Offer(FinishedRun finished, CacheKey key, CachedRun run)
    {
        if (WritableCache() is not { } cache)
            return;
        var stored = finished.IsRestored ? workspace.Cache.Storage.Checkout.ToPlaceholders(run) : run;
        var upload = new Upload(finished.Action, key.Value, stored, IsNew: !finished.IsRestored);
        if (finished.IsRestored ? cache.HasFetched(finished.Key) : cache.HasPassedOver(finished.Key))
            cache.Offers.Note(new(upload, WhyNot: null));
        else
            cache.Offers.Offer(upload, UploadPolicy.NamesOf(finished.Inputs));
    }

    public void OfferEarlier(BuildAction action) => WritableCache()?.Offers.OfferEarlier(action);

    public void NoteNotStored(BuildAction action, CacheMiss miss)
    {
        if (miss.Kind != MissKind.Cheap && WritableCache() is not null)
            held.Add(new(IsUpload: true, miss.Reason, action.Target));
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

    public (Provenance, string?) Account(FinishedRun finished)
    {
        var source =
            finished.IsRestored && shared?.Cache.HasFetched(finished.Key) == true ? Provenance.Shared
            : finished is { RemoteUse: not RemoteUse.None, Fault: null } ? Provenance.Remote
            : Provenance.Local;
        if (source != Provenance.Local)
            traffic.Add(source == Provenance.Shared ? new(Shared: 1) : new(Remote: 1));
        ReportWarnings();

        string? whyLocal = null;
        executor?.WhyLocal.TryRemove(finished.Action.LedgerName, out whyLocal);
        if (whyLocal is null || source != Provenance.Local || finished is not { IsRestored: false, Fault: null })
            return (source, null);
        held.Add(new(IsUpload: false, whyLocal, finished.Action.Target));
        return (source, whyLocal);
    }

    public void Finish()
    {
        foreach (var (upload, whyNot, _) in shared?.Cache.Finish().Where(each => each.WhyNot is not null) ?? [])
            held.Add(new(IsUpload: true, whyNot!, upload.Action.Target));
        ReportWarnings();

        // The next round of a watch tries each server again, and so do its inner builds.
        shared?.Cache.Breaker.Reset();
        executor?.Reset();
        if (build is { Options: { Family.IsInner: false, HandsOnFamily: true }, Monitor: not null })
            OutageMarks.Forget(host.Disk, build.Options);

        if (traffic.Take() is var moved && moved == default && held is [])
            return;

        var reasons = HeldBack.Sum(held.Select(each => each with { Reason = host.Secrets.Masked(each.Reason) }));
        held.Clear();
        build.Counts.Held = HeldBack.Sum([.. build.Counts.Held, .. reasons]);
        build.Counts.Traffic = build.Counts.Traffic.Plus(moved);
        workspace.Cache.Storage.Count(new() { Traffic = moved });
        host.Report(new TrafficCounted(moved, reasons));
    }

    private SharedCache? WritableCache() =>
        build.Options is { IsDryRun: false, UsesCache: true } && OpenCache() is { IsReadOnly: false } cache
            ? cache
            : null;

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
