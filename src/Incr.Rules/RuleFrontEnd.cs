namespace Incr.Rules;

/// <summary>
/// The front end for rule files whose rules can all be looked up ahead of the build. An <see cref="IRuleReader"/> gives
/// the rules, and this translates them into calls: <c>goals([prog]) -> target(prog) -> run(...)</c>.
/// </summary>
public sealed class RuleFrontEnd : FrontEnd
{
    private readonly RuleState state = new();
    private readonly Workspace workspace;
    private readonly IRuleReader reader;
    private readonly RuleRequest request;
    private readonly BuildState build;
    private readonly Ledger ledger;
    private readonly Senses senses;
    private readonly ReductionLoop loop;
    private readonly RuleCalls calls;
    private readonly CallIndex index;
    private readonly SharedExpressions evaluations;
    private readonly ReaderLookups queries;
    private readonly CommandValues values;
    private readonly GoalsTask goalsTask;

    /// <summary>
    /// Under <c>--watch</c>: the probes of earlier rounds, on which calls in the graph may still depend.
    /// </summary>
    private readonly List<Subject> probed = [];

    public RuleFrontEnd(Workspace workspace, Executor executor, IRuleReader reader, RuleRequest request)
    {
        (this.workspace, this.reader, this.request) = (workspace, reader, request);
        (build, senses, ledger, loop) = (workspace.Build, workspace.Senses, workspace.Ledger, executor.Loop);
        var (records, outputGuard, cache) = (workspace.Records, workspace.OutputGuard, workspace.Cache);

        // The order in which the tasks are added goes into the rules' version.
        var (tasks, reducer) = (workspace.Codec.Tasks, (TargetReducer?)null);
        calls = new RuleCalls(state, ledger, tasks, () => reducer!);
        index = tasks.Add(new CallIndex(state, senses, ledger, build.Diagnostics));
        evaluations = new SharedExpressions(state, tasks);
        var actions = new RuleActions(build, senses, ledger, records, outputGuard, cache, executor, state, evaluations);
        reducer = new TargetReducer(build, senses, ledger, state, calls, index, ResolverFor, actions);
        queries = new ReaderLookups(build, senses, ledger, workspace.Launcher, state, index, tasks);
        var read = tasks.Add(new ReadTask(build, senses));
        values = new CommandValues(build, senses, ledger, workspace.Reductions, read, calls, evaluations, ResolverFor);
        var readRules = tasks.Add(new RulesTask(build, Load));
        goalsTask = tasks.Add(new GoalsTask(reader.Version, request, readRules, build, state, index, ResolverFor));
    }

    public override ProbeSense Probes => queries.Probes;

    /// <summary>
    /// True after a cycle of observed edges, a read of a leftover output, or a contested output. Calls taken over from
    /// the last build claim no outputs, so only a reduction without them finds two owners of one file.
    /// </summary>
    public override bool MustStartOver =>
        state.Plan.HasBrokenCycle
        || state.Plan.HasOutdatedCall
        || state.Plan.Leftovers.Count > 0
        || (!build.Options.IsDryRun && state.Plan.IsContested);

    internal RuleState State => state;

    private RuleStepDescriber Describer => new(state, evaluations);

    /// <summary>A front end for questions about the rules. It builds nothing and stores nothing.</summary>
    public static RuleFrontEnd ForQuestions(BuildHost host, IRuleReader reader, RuleRequest request)
    {
        var workspace = new Workspace(host, new BuildOptions { IsDryRun = true });
        return new(workspace, new Executor(workspace), reader, request);
    }

    public override Call RootFor(IReadOnlyList<string> goals) => goalsTask.For(goals);

    /// <summary>The call for an expression that the user has typed. Its value is the list of its words.</summary>
    public Call CallFor(string expression)
    {
        return new(new FunctionTask("show", step => Load(step).Set.Evaluate(expression).Then(all => Show(step, all))));

        Expr Show(Step step, Dependency[] words) =>
            ResolverFor(step).MakersOf(words, Demand.Full).Then(_ => ListValue.Of(words.Select(word => word.Name)));
    }

    /// <returns>Each rule, then each task that has a help text; null after an error.</returns>
    public IReadOnlyList<(string Target, string Doc)>? ListTargets() =>
        Ask(step =>
        {
            var (set, reading) = (Load(step).Set, ContextOf(step));
            var tasks = set
                .Tasks.Select(task => (task.Usage, Doc: reading.Now(task.Doc())))
                .Where(task => task.Doc != "");
            return set.Rules.Select(rule => (rule.Target, Doc: reading.Now(rule.Doc()))).Concat(tasks).ToList();
        });

    /// <summary>Runs a function with a reader's context and builds nothing, as to list the included files.</summary>
    /// <returns>Null after an error.</returns>
    public T? Examine<T>(Func<RuleReadContext, T> examine)
        where T : class => Ask(step => examine(ContextOf(step)));

    /// <summary>A goal that is a folder without a rule stands for the outputs within it.</summary>
    public override IEnumerable<LedgerEntry> OutputsOf(IReadOnlyList<string> goals)
    {
        if (goals is [])
            return ledger.All;

        var outputs = Analyze(goals).Outputs.ToHashSet();
        var paths = goals.Select(goal => Paths.Join(request.StartFolder, goal));
        var folders = paths.Select(path => senses.Locations.Resolve(path).Name).ToHashSet();
        folders.ExceptWith(state.Loaded?.Names ?? []);
        return ledger.All.Where(entry =>
            outputs.Contains(entry.Owner ?? entry.Path)
            || Paths.FoldersAbove(entry.Path).Append("").Any(folders.Contains)
        );
    }

    public override bool ReadSettings() => Ask(Load) is not null;

    public override bool MustBuildInTurn(IReadOnlyList<string> goals, CallGraph graph) =>
        Analyze(goals, graph).HasPhonyCommand;

    public override void BeginReduction(CallGraph graph)
    {
        if (graph.Overlay is { } overlay && state.Loaded?.Set.TryReuse() == false)
            overlay.ForgetTransient();
        state.Plan = new Plan(state, build, senses, ledger)
        {
            Intermediates = new(build, senses, ledger, workspace.Records, workspace.ObservedInputs, calls),
        };
    }

    public override void PrepareToStartOver() => workspace.OutputGuard.SetAsideLeftovers(state.Plan.Leftovers);

    /// <summary>Breaks a cycle by dropping the edges that only observing added, since no rule is wrong.</summary>
    public override bool TryBreakCycle(IReadOnlyList<Step> cycle)
    {
        var followers = cycle.Where(state.Plan.Followers.Contains).ToList();
        state.Cyclic.UnionWith(followers.Select(step => state.Plan.MatchOf(step)!.Target));
        return state.Plan.HasBrokenCycle |= followers is not [];
    }

    public override void StartRound(LiveOverlay overlay)
    {
        probed.AddRange(Probes.StartRound().Except(probed));
        probed.RemoveAll(probe => !overlay.Recheck(senses.World, probe, queries.ProbeTask));
    }

    public override IReadOnlyList<Note> NotesFor(Step step) => Describer.NotesFor(step);

    public override BuildException DescribeCycle(IReadOnlyList<Step> cycle) => Describer.DescribeCycle(cycle);

    /// <summary>Translates the goals' rules, and runs no command. A missing source is no error here.</summary>
    internal Plan Analyze(IReadOnlyList<string> goals, CallGraph? graph = null)
    {
        loop.Analyze(this, RootFor(goals), graph);
        return state.Plan;
    }

    private DependencyResolver ResolverFor(Step step) =>
        new(step, index.Search(step), calls, state, build, senses, ledger);

    private RuleReadContext ContextOf(Step step) =>
        new(step, build, senses) { Queries = queries, Evaluations = evaluations, CommandValues = values };

    private RuleTable Load(Step step)
    {
        var reading = ContextOf(step);
        var set = reader.Read(request, reading);
        if ((build.Settings = set.Settings).Observes && !build.Reduction.IsAnalysisOnly)
            build.Host.Runner.PrepareToObserve();
        return state.Loaded = new RuleTable(set, reading.Canonical, workspace.Codec.Tasks.Hash);
    }

    /// <summary>Runs a function within one step of a reduction that builds nothing.</summary>
    /// <returns>Null after an error.</returns>
    private T? Ask<T>(Func<Step, T?> question)
        where T : class
    {
        T? answer = null;
        var task = new FunctionTask("question", step =>
        {
            answer = question(step);
            return Text.Empty;
        });
        loop.Analyze(this, new Call(task));
        return answer;
    }

    /// <summary>
    /// <c>rules()</c> reads the rules. Being a call, it is not redone under <c>--watch</c> until a rule file changes.
    /// </summary>
    private sealed class RulesTask(BuildState build, Func<Step, RuleTable> load) : TaskDefinition("rules", "1")
    {
        public override bool IsTransient => true;

        public override Expr Reduce(Step step)
        {
            build.Reduction.Graph.Overlay?.ForgetTransient();
            return load(step).Version;
        }
    }
}
