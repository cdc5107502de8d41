namespace Incr.Actions.Building;

/// <summary>
/// Reduces the goals and runs their jobs, for plain builds and watches alike. It makes another pass if a file was read
/// too early. It starts over if a due command needs a side file that a later command has patched, or if the front end
/// asks, as when an observed edge closes a cycle.
/// </summary>
public sealed class ReductionLoop(
    BuildState build,
    World world,
    SingleCache reductions,
    SharedSideFiles sharedFiles,
    Scheduler scheduler,
    Checkpointer checkpoints
)
{
    /// <summary>Each pass mends one level of missing edges; a real project has one or two.</summary>
    private const int MostPasses = 8;

    /// <param name="takeResult">
    /// Gets the root's step after each pass that gives it a value, and says whether a file was read too early.
    /// </param>
    /// <returns>The root's step of the last pass; null if that has no value.</returns>
    public Step? Reduce(FrontEnd frontEnd, Call root, CallGraph graph, Predicate<Step>? takeResult = null)
    {
        for (var pass = 1; ;)
        {
            // Starting translates every rule that is needed and runs nothing, so mistakes show before any command.
            var reducer = Start(frontEnd, root, graph, isAnalysisOnly: false);
            if (!MustStartOver(frontEnd))
                RunJobs(frontEnd, reducer);

            if (MustStartOver(frontEnd))
            {
                sharedFiles.RemovePatched(build.Reduction.Patched);
                frontEnd.PrepareToStartOver();
                graph.Clear();
            }
            else if (reducer.Outcome is not Value)
            {
                return null;
            }
            else if (takeResult?.Invoke(reducer.Root!) != true || !frontEnd.AllowsSecondPass || ++pass > MostPasses)
            {
                return reducer.Root;
            }
        }
    }

    /// <summary>Translates the rules beneath a call, and runs no action.</summary>
    public void Analyze(FrontEnd frontEnd, Call root, CallGraph? graph = null) =>
        Start(frontEnd, root, graph ?? new CallGraph(), isAnalysisOnly: true);

    /// <summary>Forgets what holds for one build only. Call it before each round of a watch.</summary>
    public void StartRound()
    {
        build.StartRound();
        sharedFiles.StartRound();
        reductions.Log.Renew();
        world.Invalidate();
    }

    /// <summary>Waits for the jobs that a watch has left running, and writes out their records.</summary>
    public void Drain()
    {
        scheduler.Run();
        checkpoints.Write();
    }

    private bool MustStartOver(FrontEnd frontEnd) =>
        !build.IsStopping && (build.Reduction.Patched is not [] || frontEnd.MustStartOver);

    private Reducer Start(FrontEnd frontEnd, Call root, CallGraph graph, bool isAnalysisOnly)
    {
        build.Diagnostics.Describer = frontEnd;
        frontEnd.BeginReduction(graph);
        scheduler.DropWaiting();
        build.Counts.Expected = build.Counts.Settled;
        var reducer = new Reducer(world, graph, build.Diagnostics.Fail)
        {
            SingleCache = reductions,
            IgnoresCaches = build.Options.AlwaysMake,
            IsHeld = frontEnd.Order == JobOrder.AsWritten ? () => scheduler.IsFull : null,
        };
        build.Reduction = new(world, graph, build.Host.Disk.Clock)
        {
            Reducer = reducer,
            Order = frontEnd.Order,
            IsAnalysisOnly = isAnalysisOnly,
        };
        if (graph.Overlay is not null)
        {
            reducer.StartAhead();
            scheduler.StartReady();
        }

        reducer.Start(root);
        scheduler.CancelUnwanted();
        ReportIfStuck(frontEnd, reducer);
        return reducer;
    }

    private void RunJobs(FrontEnd frontEnd, Reducer reducer)
    {
        scheduler.Run();
        frontEnd.EndReduction();
        checkpoints.Write();
        if (!MustStartOver(frontEnd) && !build.HasFailed && !build.IsStopping)
            ReportIfStuck(frontEnd, reducer);
    }

    /// <summary>Reports what keeps a reduction from its value, if nothing has said so yet.</summary>
    private void ReportIfStuck(FrontEnd frontEnd, Reducer reducer)
    {
        var cycle = reducer.Outcome is null ? PendingGraph.FindCycle(reducer.Root!) : null;
        if (cycle is not null && !frontEnd.TryBreakCycle(cycle))
            build.Diagnostics.Fail(frontEnd.DescribeCycle(cycle));
        else if (reducer.Outcome is Failure)
            build.Diagnostics.Unmute();
    }
}
