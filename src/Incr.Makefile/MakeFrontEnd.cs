namespace Incr.Makefile;

/// <summary>
/// The front end for Makefiles. What a target needs may be known only once those to its left are built, so nothing is
/// translated ahead: the root call, <c>make(request)</c>, has the <see cref="MakeDriver"/> read the Makefile, and each
/// target becomes a call when the reducer comes to it. The reducer is held while a job waits, which gives make's order.
/// The root rests on all that reading saw, so a build with nothing to do reads no Makefile. <c>--mtime</c> is the same
/// reduction without a <see cref="RecordedRecipes"/> or a store.
/// </summary>
public sealed class MakeFrontEnd : FrontEnd
{
    private readonly MakeDriver driver;
    private readonly BuildState build;
    private readonly Ledger ledger;
    private readonly RunRecords records;
    private readonly Senses senses;
    private readonly ShellProbes probes;
    private readonly InnerBuilds innerBuilds;
    private readonly TaskDefinition root;

    /// <summary>Null for an inner build, whose adoptions the outer one tells of.</summary>
    private readonly Adoptions? adoptions;

    /// <summary>Carries the reducer's flag past a watch's round that stops early and leaves the old graph.</summary>
    private bool hasStoppedTakingOver;

    /// <summary>The settings come from the command line, since a Makefile has none.</summary>
    public MakeFrontEnd(Workspace workspace, Executor executor, MakeDriver driver, BuildSettings settings)
    {
        var (host, disk, tasks) = (workspace.Host, workspace.Host.Disk, workspace.Codec.Tasks);
        var (outputs, isRecording) = (workspace.RunOutputs, !driver.GoesByTimes);
        (this.driver, build, senses) = (driver, workspace.Build, workspace.Senses);
        (ledger, records) = (workspace.Ledger, workspace.Records);
        adoptions = workspace.SharesOuterStore ? null : workspace.Project.Adoptions;
        (build.Settings, build.Options) = (settings, build.Options with { HandsOnFamily = true });

        if (driver.Explains)
            senses.Files.PretendedByAll = workspace.Project.Readings.DueFiles;

        var shell = new ShellRunner(senses.World, workspace.Launcher, host);
        var idleRecords = new IdleRecords(build, senses, ledger, workspace.Reductions);
        var (analyzer, candidates) = (
            new IdleRunAnalyzer(senses, new(senses)),
            new IdleCandidates(disk, senses.Programs)
        );
        var observing = executor.Observing;
        var observedShell = new ObservedShell(
            build,
            senses,
            observing,
            workspace.ObservedInputs,
            analyzer,
            idleRecords,
            shell
        );
        var probeTask = tasks.Add(new ProbeTask(build, ledger, host.Secrets, shell, observedShell));
        probes = new ShellProbes(senses.World, build, shell, isRecording ? observedShell : null, driver.Environments);
        var recipeProbes = new RecipeProbes(shell, isRecording ? observedShell : null, idleRecords, candidates);
        var repeated = new RepeatedRecipes(
            driver.Folder,
            idleRecords,
            candidates,
            analyzer,
            workspace.InnerBuilds,
            observing
        );
        innerBuilds = new InnerBuilds(
            driver.WatchFolder,
            workspace.SharesOuterStore,
            build,
            senses,
            ledger,
            records,
            workspace.Codec
        );

        var makefiles = senses.World.Add(new MakefileSense(disk, senses.Hasher));
        var update = tasks.Add(new FunctionTask<Func<Step, Expr>>("update", (step, reduce) => reduce(step)));
        var actions = new RecipeActions(driver.Folder, build, senses, ledger, records, executor.Keys, probeTask);
        var review = new ExpansionInputs(workspace.ObservedInputs, host.Secrets);
        root = tasks.Add(new FunctionTask($"make {MakeDriver.Version}", Start));

        Expr Start(Step step)
        {
            if (settings.Observes)
                host.Runner.PrepareToObserve();
            probeTask.BeginReading();
            build.Reduction.Reducer.HasStoppedTakingOver = hasStoppedTakingOver;

            var files = new TrackedFileSystem(
                driver.Folder,
                isRecording,
                host.Secrets,
                senses,
                ledger,
                workspace.OutputGuard,
                makefiles,
                probes,
                recipeProbes
            );
            var makeBuild = new MakeBuild(build, senses.Names, executor, update, actions, innerBuilds, probeTask)
            {
                FileSystem = files,
                Repeated = repeated,
                LastReadings = new(driver.Folder, build, ledger, workspace.Reductions),
                Values = isRecording ? new(files, senses, ledger, records) : null,
                ContentCheck = isRecording
                    ? new(files, actions, innerBuilds, review, shell, senses, ledger, records, outputs, executor)
                    : null,
            };
            return driver.Start(step, makeBuild);
        }
    }

    public override ProbeSense Probes => probes.Sense;

    public override JobOrder Order => JobOrder.AsWritten;

    /// <summary>A second pass would rerun phony recipes, and included depfiles would always call for one.</summary>
    public override bool AllowsSecondPass => false;

    /// <summary>Ignores the given goals, since the request's digest has those of the command line.</summary>
    public override Call RootFor(IReadOnlyList<string> goals) =>
        new(
            root,
            new Text($"{driver.Request} {build.Settings.Observes} {build.Settings.IsStrict}{build.Options.UploadsKey}"),
            ListValue.Of(build.Settings.Unobserved)
        );

    /// <summary>
    /// The files that the goals were made from, by the records, since the rules cannot be followed without building.
    /// With no goals, all outputs in the Makefile's folder.
    /// </summary>
    public override IEnumerable<LedgerEntry> OutputsOf(IReadOnlyList<string> goals)
    {
        var folder = driver.Folder;
        if (goals is [])
            return ledger.All.Where(each => folder == "" || Paths.Within(folder, each.Owner ?? each.Path) is not null);

        var pending = new Stack<string>(goals.Select(target => senses.Locations.Tidy(Paths.Join(folder, target))));
        var made = new HashSet<string>();
        while (pending.TryPop(out var path))
        {
            if (ledger.Find(path) is not { } entry || !made.Add(entry.Owner ?? path))
                continue;
            foreach (var fact in records.Find(entry.Key)?.Facts.Where(fact => fact.Subject.Sense == senses.Files) ?? [])
                pending.Push(fact.Name);
        }

        return ledger.All.Where(entry => made.Contains(entry.Owner ?? entry.Path));
    }

    public override void Repeat(Value root) => driver.Repeat(root);

    public override void EndReduction()
    {
        var reducer = build.Reduction.Reducer;
        hasStoppedTakingOver =
            (hasStoppedTakingOver || reducer.HasStoppedTakingOver)
            && (build.IsStopping || reducer.Outcome is not Value);
        driver.Conclude(adopted: adoptions?.TakeCount() ?? 0);
    }

    public override void StartRound(LiveOverlay overlay) => probes.StartRound();

    public override void EndBuild() => innerBuilds.Report();
}
