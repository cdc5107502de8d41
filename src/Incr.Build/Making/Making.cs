namespace Incr.Build;

/// <summary>
/// The engine as a Makefile's front end sees it. <c>make(request)</c> is the root, and has the Makefile read;
/// <c>update(rules, name)</c> gives a target's value, and calls <c>run</c> if its recipe is due.
/// </summary>
public sealed class Making
{
    private readonly Session session;
    private readonly IMakefile makefile;
    private readonly TaskDefinition root;
    private readonly TaskDefinition update;
    private readonly InnerBuilds? innerBuilds;
    private bool hasOthersWork;

    /// <summary>It outlasts a watch's round that stops early, which leaves the rest of the graph as it was.</summary>
    private bool hasStoppedTakingOver;

    internal Making(Session session, IMakefile makefile, TaskRegistry tasks)
    {
        (this.session, this.makefile) = (session, makefile);
        innerBuilds = makefile.WatchFolder is { } folder ? new InnerBuilds(session, folder) : null;
        root = tasks.Add(new Query($"make {makefile.Version}", Start));
        update = tasks.Add(new Query("update", step => ((Func<Step, Expr>)step.Aside!)(step)));

        var shell = new ObservedShell(session);
        Probes = tasks.Add(new ProbeTask(session, shell));
        if (!makefile.GoesByTimes)
            session.Senses.Answers.TryObserve = (folder, words) => shell.TryRun(folder, words)?.Answer;
    }

    public TrackedFileSystem FileSystem { get; private set; } = null!;

    /// <summary>Null where only times count.</summary>
    public ContentCheck? ContentCheck { get; private set; }

    public Secrets Secrets => session.Host.Secrets;

    public bool IsInterrupted => session.Host.Interruption.IsRequested;

    public bool IsStopping => session.IsStopping;

    public bool HasJobsRunning => session.Scheduler.Running.Any();

    /// <summary>A Makefile may set flags for itself, and is made for real even in a dry run.</summary>
    public BuildOptions Options { get => session.Options; set => session.Options = value; }

    internal ProbeTask Probes { get; }

    internal IMakefile Makefile => makefile;

    internal Call Root =>
        new(
            root,
            new Text($"{makefile.Request} {session.Request.Observes} {session.Request.IsStrict}"),
            ListValue.Of(session.Request.Unobserved)
        );

    /// <summary>Whether a target is phony or absent, so that whatever needs it is always due.</summary>
    public static bool IsAlways(Fact value) => NameSense.IsEffect(value);

    public Fact Always(string name) => session.Senses.Names.Always(name);

    /// <param name="rules">Changes whenever the meaning of any rule may have.</param>
    /// <param name="name">Tells the target from all others.</param>
    /// <param name="reduce">Takes its step.</param>
    public Call Update(Text rules, string name, Func<Step, Expr> reduce) =>
        new(update, rules, new Text(name)) { Aside = reduce };

    /// <summary>Whether the last build had this step's call.</summary>
    public bool WasInLastBuild(Step step) => !session.Reducer.IsNew(step);

    /// <summary>Each target that the build has yet to reach is judged, even if all its facts hold.</summary>
    public void StopTakingOver() => session.Reducer.HasStoppedTakingOver = hasStoppedTakingOver = true;

    /// <summary>Runs a recipe unobserved, with no lock and no record.</summary>
    public Call Run(Step step, string target, Recipe recipe)
    {
        step.MarkVolatile();
        var none = new ListValue();
        var arguments = new KeyParts(new Text(target), none, none, none, none, KeyBuilder.Nothing, KeyBuilder.Nothing);
        return new Call(session.Run, arguments.ToValues())
        {
            Aside = CommandFor(step, ActionKind.Phony, [target], recipe),
            IsDue = true,
        };
    }

    /// <summary>No further job starts, and the build has failed. The reason has been given.</summary>
    public void Stop() => session.Diagnostics.HasFailed = true;

    internal BuildAction CommandFor(Step step, ActionKind kind, string[] targets, Recipe recipe) =>
        new()
        {
            Target = targets[0],
            LedgerName = targets[0],
            Kind = kind,
            GivesText = false,
            Place = recipe.Scripts[0].Place,
            Call = null,
            Outputs = kind == ActionKind.Phony ? [] : targets,
            Depfile = null,
            Written = kind == ActionKind.Phony ? [] : targets,
            Folder = makefile.Folder,
            Recipe = recipe,
            Shell = Shell.Default,
            Dependencies = new Dependencies(session, step),
        };

    internal void Build(Witness? witness)
    {
        var done = session.Reduce(Root, witness);

        if (done is not null && !makefile.GoesByTimes && !Options.IsDryRun && !session.IsStopping)
            session.Witnesses.Save(done, witness);
    }

    internal void Repeat(Value goals) => makefile.Repeat(goals);

    internal void Conclude()
    {
        hasStoppedTakingOver &= session.IsStopping || session.Reducer.Outcome is not Value;
        makefile.Conclude();
    }

    /// <summary>
    /// A command has ended that may have been a build, whose records are needed before the next judgement.
    /// </summary>
    internal void CatchUp(Step step)
    {
        hasOthersWork = true;
        if (session.Live is not null)
            innerBuilds?.TakeIn(step);
    }

    /// <summary>Tells a build above that is watching what to watch.</summary>
    internal void Report() => innerBuilds?.Report();

    /// <param name="suspects">Targets that a build may have written which this one did not start.</param>
    internal void TakeInOthersWork(string[] suspects)
    {
        if (!hasOthersWork && suspects is [])
            return;
        hasOthersWork = false;
        session.Ledger.Refresh();
        session.SingleCache.Refresh();
        foreach (var path in suspects.Concat(suspects.SelectMany(session.Ledger.SidesOf).Select(side => side.Path)))
            session.Senses.LookAgainAt(path);
    }

    private Expr Start(Step step)
    {
        session.LoadRules(step);
        Probes.Forget();
        session.Reducer.HasStoppedTakingOver = hasStoppedTakingOver;
        FileSystem = new TrackedFileSystem(session, makefile.Folder, isRecording: !makefile.GoesByTimes);
        ContentCheck = makefile.GoesByTimes ? null : new ContentCheck(session, this);
        return makefile.Start(step, this);
    }
}
