namespace Incr.Watch;

/// <summary>
/// Builds, and builds again after each change. The first round starts from the stored graph, and each later one from
/// what the rounds before have laid over it. Start here to follow <c>--watch</c>.
/// </summary>
public sealed class WatchLoop
{
    private readonly Workspace workspace;
    private readonly Executor executor;
    private readonly FrontEnd frontEnd;
    private readonly BuildHost host;
    private readonly BuildState build;
    private readonly LiveOverlay overlay = new();
    private readonly CallGraph graph;
    private readonly ChangeTracker changes;
    private readonly WatchList list;
    private readonly Call root;
    private bool hasBegun;

    /// <summary>The root of the last round that gave it a value, until that is stored.</summary>
    private Step? unsaved;

    public WatchLoop(
        Workspace workspace,
        Executor executor,
        FrontEnd frontEnd,
        IWatcher watcher,
        IReadOnlyList<string> goals
    )
    {
        (this.workspace, this.executor, this.frontEnd) = (workspace, executor, frontEnd);
        (host, build) = (workspace.Host, workspace.Build);
        var senses = workspace.Senses;
        list = new WatchList(watcher, senses, workspace.Diagnostics);
        build.Monitor = changes = new(
            build,
            senses,
            workspace.Ledger,
            workspace.OutputGuard,
            workspace.PendingWrites,
            executor.Scheduler,
            overlay,
            watcher,
            list
        );
        senses.Listings.Kept = [];
        root = frontEnd.RootFor([.. goals.Distinct()]);
        graph = new CallGraph(workspace.Witnesses.Find(root.Key, outlivesCommit: true), overlay);
    }

    /// <summary>How many calls the watch holds in memory.</summary>
    public int Size => overlay.Count;

    private bool IsInterrupted => host.Interruption.IsRequested;

    /// <summary>Builds after each change, until incr is interrupted.</summary>
    public void Run()
    {
        var collector = new IdleGarbageCollector();
        for (Build(); !IsInterrupted; AwaitAndBuild())
            collector.Collect();
        Finish();
    }

    /// <summary>Does a round, and then others for as long as files change during one.</summary>
    public void Build()
    {
        do
        {
            Round();
            if (changes.IsRoundDue && !IsInterrupted)
                changes.Await();
        } while (changes.IsRoundDue && !IsInterrupted);
    }

    /// <summary>Waits for something to happen, and builds if it was a change that matters.</summary>
    public void AwaitAndBuild()
    {
        changes.Await();
        if (changes.IsRoundDue && !IsInterrupted)
            Build();
    }

    /// <summary>Waits for the commands that are still running, and stores what they have done.</summary>
    public void Finish()
    {
        executor.Loop.Drain();
        Store();
    }

    /// <summary>
    /// One build. If a source changes meanwhile, the round is abandoned, and leaves running the commands whose steps
    /// are not stale.
    /// </summary>
    private void Round()
    {
        host.Store.MeasureClock();
        var start = host.Disk.Clock.Now;
        host.Report(new RoundStarted(changes.StartRound()));
        // If somebody has removed the store, as 'git clean' does, the ledger and the records at hand go into a new one.
        if (hasBegun && host.Store.IsLost && !executor.Scheduler.Running.Any())
            workspace.Commit();
        workspace.Ledger.Refresh();
        executor.Loop.StartRound();
        if (!hasBegun)
            Begin();
        workspace.Senses.Shared.Distribution.Forget();
        overlay.Expire();
        frontEnd.StartRound(overlay);

        var built = executor.Loop.Reduce(frontEnd, root, graph, _ =>
        {
            changes.TakeChanges();
            return overlay.IsStale && !changes.IsRoundDue && !changes.HasGivenUp;
        });
        if (built is null)
            changes.TakeChanges();

        unsaved = built;
        if (!changes.IsRoundOutdated && !IsInterrupted)
        {
            build.Options = build.Options with { AlwaysMake = false };
            executor.Remote?.Finish();
            workspace.Cache.Finish();
        }

        changes.EndRound();
        if (changes.IsRoundOutdated || IsInterrupted)
            return;

        host.Report(new RoundEnded(new BuildResult(!build.HasFailed, build.Counts), host.Disk.Clock.Since(start)));
        overlay.Sweep();
        Store();
    }

    /// <summary>The folders are watched before the first round checks their files, so none is checked twice.</summary>
    private void Begin()
    {
        hasBegun = true;
        if (graph.Stored is { } witness)
            list.AddAll(witness.Subjects);
        else
            workspace.LoadStamps();
    }

    /// <summary>
    /// Leaves the store as a plain build would, so that a command in another terminal is as quick as ever.
    /// </summary>
    private void Store()
    {
        if (unsaved is not null && !build.HasFailed && host.Store.Keeps)
            graph.Rebase(workspace.Witnesses.SaveRound(unsaved, graph.Stored));
        unsaved = null;
        workspace.Commit();
    }
}
