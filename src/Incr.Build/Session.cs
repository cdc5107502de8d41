namespace Incr.Build;

/// <summary>The parts of one build, wired together, and the little state that they share.</summary>
internal sealed class Session
{
    public Session(BuildHost host, RuleRequest request, BuildOptions options)
    {
        (Host, Request, Options) = (host, request, options);
        Locks = new OutputLocks(host);
        var tasks = new TaskRegistry();
        Ledger = new Ledger(host.Store.Outputs, host.Disk);
        Senses = new Senses(host, Locks, Ledger, PendingWrites);
        Codec = new ExprCodec(Senses.World, tasks) { Redactor = host.Secrets };
        SingleCache = new SingleCache(host.Store.Reductions, host.Store.Keys, Codec);
        Witnesses = new Witnesses(this, new UltimateCache(host.Store, Codec));
        Outputs = new OutputKeeper(host, Senses, Ledger);
        SideFiles = new SideFiles(this);
        SharedFiles = new SharedFiles(this);
        Observing = new ObservingPolicy(this);
        Observed = new ObservedInputs(this);
        Diagnostics = new Diagnostics(this);
        Progress = new ProgressReporter(this);
        Queries = new Queries(this, tasks);
        Evaluations = new Evaluations(this, tasks);
        Awaited = new CommandValues(this, tasks);
        Run = tasks.Add(new RunTask(this));
        RunCalls = new KeyBuilder(this);
        Target = tasks.Add(new TargetTask(this));
        Calls = tasks.Add(new CallTask(this));
        CallIndex = tasks.Add(new CallIndex(this));
        ReadRules = tasks.Add(new RulesTask(this));
        Goals = tasks.Add(new GoalsTask(this));
        Making = host.RuleReader is IMakefile makefile ? new Making(this, makefile, tasks) : null;
        Plan = new Plan(this, isSurvey: true);
        Checkpoints = new Checkpointer(this);
        Cache = new OutputCache(this);
        Neighbours = new RemoteServices(this);
        Scheduler = new Scheduler(this);
        LastWriteSeen = host.Disk.Clock.Now;
    }

    public BuildHost Host { get; }

    public RuleRequest Request { get; }

    public BuildOptions Options { get; set; }

    public Senses Senses { get; }

    public ExprCodec Codec { get; }

    public SingleCache SingleCache { get; }

    public Witnesses Witnesses { get; }

    public Ledger Ledger { get; }

    public OutputKeeper Outputs { get; }

    public SideFiles SideFiles { get; }

    public SharedFiles SharedFiles { get; }

    public PendingWrites PendingWrites { get; } = new();

    public ObservingPolicy Observing { get; }

    public ObservedInputs Observed { get; }

    public OutputLocks Locks { get; }

    public OutputCache Cache { get; }

    public Checkpointer Checkpoints { get; }

    public Diagnostics Diagnostics { get; }

    public ProgressReporter Progress { get; }

    public RemoteServices Neighbours { get; }

    public Queries Queries { get; }

    public Evaluations Evaluations { get; }

    public CommandValues Awaited { get; }

    public RunTask Run { get; }

    public KeyBuilder RunCalls { get; }

    public TargetTask Target { get; }

    public CallTask Calls { get; }

    public CallIndex CallIndex { get; }

    public RulesTask ReadRules { get; }

    public GoalsTask Goals { get; }

    /// <summary>Null unless the rules are a Makefile's.</summary>
    public Making? Making { get; }

    /// <summary>
    /// Targets whose commands use what is made only after them, and so cannot wait for all that they use.
    /// </summary>
    public HashSet<string> Cyclic { get; } = [];

    public Tally Tally { get; set; } = new();

    /// <summary>Null unless a survey is to report each target, with its command.</summary>
    public RuleSurvey? Inventory { get; set; }

    /// <summary>Null unless it is watching.</summary>
    public LiveGraph? Live { get; init; }

    /// <summary>Null unless it is watching.</summary>
    public ChangeTracker? Changes { get; set; }

    /// <summary>Null until they are needed, which in a build with nothing to do is never.</summary>
    public Rulebook? Rules { get; private set; }

    public Plan Plan { get; private set; }

    public Reducer Reducer { get; private set; } = null!;

    public Scheduler Scheduler { get; }

    public bool IsStopping =>
        Host.Interruption.IsRequested || Changes?.IsRoundOutdated == true || (Diagnostics.HasFailed && !Options.KeepGoing);

    /// <summary>When the last command ended, or else when the build or the round began.</summary>
    public long LastWriteSeen { get; set; }

    /// <summary>
    /// Translates the goals' rules, and runs no command. A missing source is no error here, since the caller may not
    /// need it or may be about to make it.
    /// </summary>
    public Plan Survey(IReadOnlyList<string> goals, Witness? witness)
    {
        Start(new Call(Goals, Goals.Arguments(goals)), witness, isSurvey: true);
        return Plan;
    }

    public Call RootFor(IEnumerable<string> goals) => Making?.Root ?? new Call(Goals, Goals.Arguments(goals));

    /// <returns>The step of the call, if it has a value.</returns>
    public Step? Reduce(Call root, Witness? witness)
    {
        // Starting translates every rule that is needed and runs nothing, so mistakes show before any command. Only a
        // live graph starts one call ahead of that.
        var reducer = Start(root, witness, isSurvey: false);
        if (!MustStartOver())
        {
            Scheduler.Run();
            Making?.Conclude();
            Checkpoints.Write();
            if (!MustStartOver() && !Diagnostics.HasFailed && !IsStopping)
                Diagnostics.Account(reducer);
        }

        if (!MustStartOver())
            return reducer.Outcome is Value ? reducer.Root : null;

        // Calls that were taken over claim nothing, so only a reduction without them can tell who owns what.
        SharedFiles.Undo(Plan.Patched);
        Outputs.SetAsideLeftovers(Plan.Leftovers);
        Live?.Clear();
        return Reduce(root, witness: null);

        bool MustStartOver() =>
            !IsStopping
            && (
                Plan.HasBrokenCycle
                || Plan.Patched is not []
                || Plan.Leftovers.Count > 0
                || (!Options.IsDryRun && Plan.IsContested)
            );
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
        Senses.NameIndex.Save();
    }

    public Rulebook LoadRules(Step step)
    {
        var reading = new RuleReadContext(this, step);
        var set = Host.RuleReader.Read(Request, reading);
        if (set.Observes && !Plan.IsAnalysisOnly)
            Host.Runner.PrepareToObserve();
        return Rules = new Rulebook(set, reading.Canonical, Codec.Tasks.Hash);
    }

    /// <summary>Drops whatever an earlier reduction had planned.</summary>
    private Reducer Start(Call root, Witness? witness, bool isSurvey)
    {
        if (Live is not null && Rules?.Set.TryReuse() == false)
            Live.ForgetTransient();
        Plan = new Plan(this, isSurvey);
        Scheduler.DropWaiting();
        Tally.Expected = Tally.Settled;
        Reducer = new Reducer(Senses.World, Diagnostics.Fail)
        {
            SingleCache = SingleCache,
            Witness = witness,
            Live = Live,
            IgnoresCaches = Options.AlwaysMake,
            IsHeld = Making is null ? null : () => Scheduler.IsFull,
        };
        if (Live is not null)
        {
            Reducer.StartAhead();
            Scheduler.StartReady();
        }

        Reducer.Start(root);
        Scheduler.CancelUnwanted();
        Diagnostics.Account(Reducer);
        return Reducer;
    }
}
