namespace Incr.Build;

/// <summary>The parts of one build, wired together, and the little state that they share.</summary>
internal sealed class Session
{
    private readonly Queries queries;
    private readonly HashSet<(string Message, string? File, int? Offset)> reported = [];

    public Session(BuildHost host, RuleRequest request, BuildOptions options)
    {
        (Host, Request, Options) = (host, request, options);
        Locks = new OutputLocks(host);
        var tasks = new TaskRegistry();
        Senses = new Senses(host, Locks);
        Codec = new ExprCodec(Senses.World, tasks);
        SingleCache = new SingleCache(host.Store.Reductions, host.Store.Keys, Codec);
        UltimateCache = new UltimateCache(host.Store, Codec);
        Ledger = new Ledger(host.Store.Outputs, host.Disk);
        Outputs = new OutputKeeper(host, Senses, Ledger);
        queries = new Queries(Senses, Ledger, tasks, isPretending: () => Tally.Due > 0);
        Run = tasks.Add(new RunTask(this));
        Target = tasks.Add(new TargetTask(this));
        Goals = tasks.Add(new GoalsTask(this));
        Checkpoints = new Checkpointer(this);
        Cache = new OutputCache(this);
        Scheduler = new Scheduler(this);
        LastCommandEnded = host.Disk.Clock.Now;
    }

    public BuildHost Host { get; }

    public RuleRequest Request { get; }

    public BuildOptions Options { get; }

    public Senses Senses { get; }

    public ExprCodec Codec { get; }

    public SingleCache SingleCache { get; }

    public UltimateCache UltimateCache { get; }

    public Ledger Ledger { get; }

    public OutputKeeper Outputs { get; }

    public OutputLocks Locks { get; }

    public OutputCache Cache { get; }

    public Checkpointer Checkpoints { get; }

    public RunTask Run { get; }

    public TargetTask Target { get; }

    public GoalsTask Goals { get; }

    public Tally Tally { get; } = new();

    /// <summary>Null until they are needed, which in a build with nothing to do is never.</summary>
    public Rulebook? Rules { get; private set; }

    public Plan Plan { get; private set; } = new(isSurvey: true);

    public Scheduler Scheduler { get; private set; }

    public bool HasFailed { get; set; }

    public bool IsStopping => Host.Interruption.IsRequested || (HasFailed && !Options.KeepGoing);

    /// <summary>Before any has, when the build began.</summary>
    public long LastCommandEnded { get; set; }

    /// <summary>
    /// Translates the goals' rules, and neither runs a command nor expands one further than it can at once. A missing
    /// source is no error here, since the caller may not need it or may be about to make it.
    /// </summary>
    public Plan Survey(IReadOnlyList<string> goals, Witness? witness)
    {
        Start(new Call(Goals, Goals.Arguments(goals)), witness, isSurvey: true);
        return Plan;
    }

    /// <returns>The step of the goals, if it has a value to store.</returns>
    public Step? Reduce(IReadOnlyList<string> goals, Witness? witness)
    {
        // Starting translates every rule that is needed and runs nothing, so mistakes show before any command.
        var reducer = Start(new Call(Goals, Goals.Arguments(goals)), witness, isSurvey: false);
        Scheduler.Run(reducer);
        Checkpoints.Write();
        if (!HasFailed)
            ReportCycle(reducer);
        return Options.IsDryRun || reducer.Outcome is not Value ? null : reducer.Root;
    }

    /// <summary>Takes one step that builds nothing.</summary>
    /// <returns>Null after an error.</returns>
    public T? Ask<T>(Func<Step, T?> question)
        where T : class
    {
        T? answer = null;
        var query = new Query("question", step =>
        {
            answer = question(step);
            return Text.Empty;
        });
        Start(new Call(query), witness: null, isSurvey: true);
        return answer;
    }

    /// <summary>Rewrites overgrown logs without the records of outputs that are gone. Call it last.</summary>
    public void CompactLogs(bool isForced)
    {
        SingleCache.Compact(Ledger.LatestKeys, isForced);
        Ledger.Compact(isForced);
    }

    public Loading LoadingFor(Step step) => new(step, Senses, Host.Disk, queries, WarnOnce);

    public Rulebook LoadRules(Step step)
    {
        var loading = LoadingFor(step);
        return Rules = new Rulebook(Host.RuleReader.Read(Request, loading), loading.Canonical);
    }

    /// <summary>A mistake in a pattern rule is met once for each target, and reported once.</summary>
    public void Fail(ReductionException error)
    {
        if (Plan.IsSurvey && error is MissingSourceException)
            return;
        HasFailed = true;
        var place = (error as BuildException)?.Place;
        if (
            error is not AlreadyReportedException
            && !Host.Interruption.IsRequested
            && reported.Add((error.Message, place?.Source.Name, place?.Offset))
        )
        {
            Host.Report(new Error(error.Message, place));
        }
    }

    /// <summary>Drops whatever an earlier reduction had planned.</summary>
    private Reducer Start(Call root, Witness? witness, bool isSurvey)
    {
        (Plan, Scheduler) = (new Plan(isSurvey), new Scheduler(this));
        Tally.Expected = Tally.Settled;
        var reducer = new Reducer(Senses.World, Fail)
        {
            SingleCache = SingleCache,
            Witness = witness,
            IgnoresCaches = Options.AlwaysMake,
        };
        reducer.Start(root);
        ReportCycle(reducer);
        return reducer;
    }

    private void WarnOnce(Warning warning)
    {
        if (reported.Add((warning.Message, warning.Place?.Source.Name, warning.Place?.Offset)))
            Host.Report(warning);
    }

    private void ReportCycle(Reducer reducer)
    {
        if (reducer.Outcome is not null || PendingGraph.FindCycle(reducer.Root!) is not { } cycle)
            return;
        var names = cycle.Where(step => step.Task == Target).Select(TargetTask.NameOf).ToList();
        var place = cycle.Select(Plan.MatchOf).LastOrDefault(match => match is not null)?.Rule.DepsPlace;
        Fail(
            new BuildException(
                $"dependency cycle: {string.Join(" -> ", [.. names, names[0]])}; remove one of these dependencies",
                place
            )
        );
    }
}
