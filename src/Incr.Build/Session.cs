namespace Incr.Build;

/// <summary>The parts of one build, wired together, and the little state that they share.</summary>
internal sealed class Session
{
    private readonly Queries queries;
    private readonly HashSet<(string, Place?)> reported = [];

    public Session(BuildHost host, RuleRequest request, BuildOptions options)
    {
        (Host, Request, Options) = (host, request, options);
        var tasks = new TaskRegistry();
        Senses = new Senses(host);
        Codec = new ExprCodec(Senses.World, tasks);
        SingleCache = new SingleCache(host.Store.Reductions, host.Store.Keys, Codec);
        UltimateCache = new UltimateCache(host.Store, Codec);
        Ledger = new Ledger(host.Store.Outputs, host.Disk);
        Outputs = new OutputKeeper(host, Senses, Ledger);
        Locks = new OutputLocks(host);
        queries = new Queries(Senses, Ledger, tasks);
        Run = tasks.Add(new RunTask(this));
        Target = tasks.Add(new TargetTask(this));
        Goals = tasks.Add(new GoalsTask(this));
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

    public RunTask Run { get; }

    public TargetTask Target { get; }

    public GoalsTask Goals { get; }

    public Tally Tally { get; } = new();

    /// <summary>Null until they are needed, which in a build with nothing to do is never.</summary>
    public Rulebook? Rules { get; private set; }

    public Plan Plan { get; private set; } = new();

    public Scheduler Scheduler { get; private set; }

    public bool HasFailed { get; set; }

    /// <summary>Before any has, when the build began.</summary>
    public long LastCommandEnded { get; set; }

    /// <summary>Drops whatever an earlier reduction had planned.</summary>
    public Reducer NewReducer(Witness? witness, Action<ReductionException> onError)
    {
        (Plan, Scheduler) = (new Plan(), new Scheduler(this));
        Tally.Expected = Tally.Settled;
        return new Reducer(Senses.World, onError)
        {
            SingleCache = SingleCache,
            Witness = witness,
            IgnoresCaches = Options.AlwaysMake,
        };
    }

    public Loading LoadingFor(Step step) => new(step, Senses, Host.Disk, queries);

    public Rulebook LoadRules(Step step)
    {
        var loading = LoadingFor(step);
        return Rules = new Rulebook(Host.RuleReader.Read(Request, loading), loading.Canonical);
    }

    /// <summary>A mistake in a pattern rule is met once for each target, and reported once.</summary>
    public void Fail(ReductionException error)
    {
        HasFailed = true;
        var place = (error as BuildException)?.Place;
        if (
            error is not AlreadyReportedException
            && !Host.Interruption.IsRequested
            && reported.Add((error.Message, place))
        )
        {
            Host.Report(new Error(error.Message, place));
        }
    }
}
