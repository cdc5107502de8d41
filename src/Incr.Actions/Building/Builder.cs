namespace Incr.Actions.Building;

/// <summary>
/// Brings goals up to date. Start here to follow a build. If the stored witness of the goals holds, nothing else
/// happens. Otherwise <see cref="ReductionLoop"/> reduces them, <see cref="Checker"/> judges each target, and
/// <see cref="Scheduler"/> runs those that are due.
/// </summary>
public sealed class Builder(Workspace workspace, Executor executor, FrontEnd frontEnd)
{
    private readonly BuildHost host = workspace.Host;
    private readonly BuildState build = workspace.Build;
    private readonly Witnesses witnesses = workspace.Witnesses;

    /// <summary>After a build, the witness that held or was saved; null if there is none, as after a failure.</summary>
    public Witness? Witness { get; private set; }

    /// <param name="goals">The goals as typed; none for the default goal.</param>
    public BuildResult Build(IReadOnlyList<string> goals)
    {
        var isDryRun = build.Options.IsDryRun;
        if (!isDryRun && !workspace.SharesOuterStore && build.Options.UsesCache)
            workspace.Cache.Storage.MigrateProjectCache();
        BringUpToDate([.. goals.Distinct()]);
        frontEnd.EndBuild();
        return Finish(isDryRun);
    }

    /// <summary>Reduces a call that is no goal, building what it needs, and keeps no witness for it.</summary>
    /// <returns>Null after an error.</returns>
    public Value? Evaluate(Call call)
    {
        workspace.Reductions.Load();
        var value = executor.Loop.Reduce(frontEnd, call, new CallGraph())?.Outcome as Value;
        return Finish(build.Options.IsDryRun).Succeeded ? value : null;
    }

    private BuildResult Finish(bool isDryRun)
    {
        if (!isDryRun)
        {
            executor.Remote?.Finish();
            if (!workspace.SharesOuterStore)
            {
                workspace.Cache.Finish();
                workspace.CompactLogs(isForced: false);
            }
        }

        return new BuildResult(!build.HasFailed && !host.Interruption.IsRequested, build.Counts);
    }

    private void BringUpToDate(string[] goals)
    {
        var (root, isDryRun) = (frontEnd.RootFor(goals), build.Options.IsDryRun);
        var witness = Witness = build.Options.AlwaysMake ? null : witnesses.Find(root.Key);
        if (witness?.Holds() == true)
        {
            frontEnd.Repeat(witness.Value);
            build.Counts.UpToDate += executor.CountActions(witness);
            if (!isDryRun)
                witnesses.Restamp(witness);
            return;
        }

        Witness = null;
        host.Interruption.CatchSignals();
        if (!isDryRun && !workspace.SharesOuterStore)
        {
            var offset = host.Disk.Clock.Offset;
            host.Store.MeasureClock();
            build.LastWriteSeen += host.Disk.Clock.Offset.Most - offset.Most;
        }

        if (witness is null)
            workspace.LoadStamps();

        var graph = new CallGraph(witness);
        if (goals.Length > 1 && !isDryRun && frontEnd.MustBuildInTurn(goals, graph))
        {
            foreach (var goal in goals.TakeWhile(_ => !build.IsStopping))
                BringUpToDate([goal]);
        }
        else if (!build.IsStopping)
        {
            ReduceUntilSettled(root, graph);
        }
    }

    private void ReduceUntilSettled(Call root, CallGraph graph)
    {
        var doneBefore = build.Counts.Done;
        var earlyReads = new EarlyReads(build, workspace.Senses, frontEnd.Probes);
        var built = executor.Loop.Reduce(frontEnd, root, graph, step =>
        {
            if (build.Options.IsDryRun || build.HasFailed || !host.Store.Keeps)
                return false;

            var (earlier, saved) = (graph.Stored, witnesses.Save(step, graph.Stored));
            graph.Rebase(Witness = saved);
            return frontEnd.AllowsSecondPass && earlyReads.NeedAnotherPass(earlier, saved);
        });

        if (built is not null && !build.Options.IsDryRun && graph.Stored is { } last)
            build.Counts.UpToDate += Math.Max(0, executor.CountActions(last) - (build.Counts.Done - doneBefore));
        earlyReads.Warn();
    }
}
