namespace Incr.Build;

/// <summary>
/// Builds, and builds again after each change. Each round reduces the goals against the graph that the last one left in
/// memory. Start here to follow <c>--watch</c>.
/// </summary>
public sealed class WatchLoop
{
    /// <summary>As for a plain build, each mends one level of missing edges.</summary>
    private const int MostPasses = 8;

    private readonly Session session;
    private readonly LiveGraph graph = new();
    private readonly ChangeTracker changes;
    private readonly Call root;

    /// <summary>Those that a call may still rest on.</summary>
    private readonly List<Subject> probes = [];

    private Step? lastBuilt;

    public WatchLoop(
        BuildHost host,
        IWatcher watcher,
        RuleRequest request,
        BuildOptions options,
        IReadOnlyList<string> goals
    )
    {
        session = new Session(host, request, options) { Live = graph };
        session.Changes = changes = new ChangeTracker(session, watcher);
        session.Senses.Listings.Kept = [];
        root = session.RootFor(goals.Distinct());
    }

    /// <summary>How many calls it holds in memory.</summary>
    public int Size => graph.Count;

    private bool IsInterrupted => session.Host.Interruption.IsRequested;

    /// <summary>Returns when it is interrupted.</summary>
    public void Run()
    {
        var collector = new IdleCollector();
        for (Build(); !IsInterrupted; AwaitAndBuild())
            collector.Collect();
        Finish();
    }

    /// <summary>A round, and then others for as long as files change during one.</summary>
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

    /// <summary>Leaves a witness, so that a plain build afterwards has nothing to find out.</summary>
    public void Finish()
    {
        session.Scheduler.Run();
        session.Checkpoints.Write();
        MendStore();
        if (lastBuilt is not null)
            session.Witnesses.Save(lastBuilt, earlier: null);
        session.CompactLogs(isForced: false);
        session.Cache.Counter.Compact();
    }

    private void Round()
    {
        session.Host.Store.MeasureClock();
        var start = session.Host.Disk.Clock.Now;
        session.Host.Report(new RoundStarted(changes.StartRound()));
        Renew();
        var (pass, built) = (1, Reduce());

        // A Makefile's phony commands would run again, and its own depfiles always make it stale.
        var most = session.Making is null ? MostPasses : 1;
        while (built is not null && graph.IsStale && !changes.IsRoundDue && !changes.HasGivenUp && pass++ < most)
            built = Reduce();
        lastBuilt = built ?? lastBuilt;
        if (!changes.IsRoundOutdated && !IsInterrupted)
        {
            session.Options = session.Options with { AlwaysMake = false };
            session.Cache.Finish();
        }

        changes.EndRound();
        if (changes.IsRoundOutdated || IsInterrupted)
            return;
        var result = new BuildResult(!session.Diagnostics.HasFailed, session.Tally);
        session.Host.Report(new RoundEnded(result, session.Host.Disk.Clock.Since(start)));
        graph.Sweep();
        if (session.SingleCache.IsOvergrown || session.SingleCache.IsOvertaken || session.Ledger.IsOvergrown)
            Commit();
    }

    private Step? Reduce()
    {
        var built = session.Reduce(root, witness: null);
        changes.Look();
        return built;
    }

    /// <summary>Forgets what holds for one build only, and takes in what other builds have done.</summary>
    private void Renew()
    {
        var world = session.Senses.World;
        MendStore();
        session.Tally = new();
        session.LastWriteSeen = session.Host.Disk.Clock.Now;
        session.Diagnostics.Forget();
        session.Run.Forget();
        session.SharedFiles.Forget();
        session.Ledger.Refresh();
        session.SingleCache.Renew();
        world.Invalidate();
        graph.Expire();
        session.Senses.Answers.Forget();
        probes.AddRange(session.Senses.Probes.Forget().Except(probes));
        probes.RemoveAll(probe => !graph.Recheck(world, probe, session.Queries.ProbeTask));
    }

    /// <summary>Somebody may have removed it, as <c>git clean</c> does.</summary>
    private void MendStore()
    {
        if (session.Host.Store.IsLost && lastBuilt is not null && !session.Scheduler.Running.Any())
            Commit();
    }

    /// <summary>Logs that only grew would take ever more memory, and ever longer for another build to read.</summary>
    private void Commit()
    {
        session.CompactLogs(isForced: true);
        session.Cache.Counter.Compact();
        session.Host.Store.Commit();
        session.Ledger.Reopen();
        session.SingleCache.Reopen();
        session.Cache.Counter.Reopen();
    }
}
