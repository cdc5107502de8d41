namespace Incr.Cli;

/// <summary>Carries out a request for a Makefile.</summary>
internal sealed class MakefileHandler(Request request, ProcessContext context, IDisk start)
    : RequestHandler(request, context, start)
{
    private readonly InnerBuildRunner innerBuilds = new(context, request.Program);
    private bool IsInner => Machine.Environment.ContainsKey("MAKELEVEL");

    private ProgressPrinter Printer => field ??= new ProgressPrinter(Screen, Request, folderToAnnounce: null);

    public ExitCode Run(MakefileProjectFinder locator)
    {
        if (Request.Mode is Mode.Compdb or Mode.Graph)
            return Survey(locator.Open(locator.Nearest));
        var project = locator.OpenProject();
        var (disk, stores) = (project ?? Start, project is null ? null : locator.Stores);
        Func<IStore, BuildHost>? hostFor = project is null ? null : store => HostFor(disk, store);
        try
        {
            return RunRecorded(disk, hostFor, sinks => Run(disk, stores, sinks));
        }
        finally
        {
            if (project is not null && project.Root != NestedBuilds.OuterProject(Machine.Environment))
                Machine.GiveToOwnerOf(project.Root, Paths.Join(project.Root, IStore.Folder));
        }
    }

    protected override string RulesFolderIn(IDisk project) => StartFolderIn(project);

    /// <summary>make prints no summary, so incr prints one only if a shared cache or a service was used.</summary>
    protected override void PrintTotals(EventSinks sinks)
    {
        var hasServers =
            Machine.Environment.ContainsKey(ServerVariables.CacheVariable)
            || Machine.Environment.ContainsKey(ServerConstants.RemoteVariable);
        if (!hasServers || Request is not { Mode: Mode.Build, Verbosity: not Verbosity.Silent })
            return;
        if (sinks.ReadTotal() is not { Counts: var total, Held: var held })
            return;
        TextFormat.Reasons(held).ForEach(Screen.Note);
        if (total.Traffic != default)
            Screen.Note(TextFormat.Work(total) + TextFormat.Transferred(total.Traffic));
    }

    /// <param name="stores">Null if the build goes by times.</param>
    /// <param name="sinks">Null unless commands are to run.</param>
    private ExitCode Run(IDisk disk, StoreFinder? stores, EventSinks? sinks)
    {
        var invocation = InvocationIn(disk) with { GoesByTimes = stores is null };
        if (sinks is not null)
            invocation = invocation with { CapturesOutput = sinks.WantsOutput, Report = sinks.Take };
        using var driver = new MakeDriver(NestedBuilds.Apply(invocation, Request));
        try
        {
            // An inherited MAKEFLAGS may make this a dry run, though the command line does not.
            var writes = !driver.IsDryRun && !Request.Build.IsDryRun;
            if (writes)
                stores?.Register(disk, PrepareStoreOf);
            var outer = stores is null ? null : Context.OuterProjectAt(disk.Root, disk.StoreFolder);
            using var store = stores is null || outer is not null ? null : OpenStoreToUse(disk, writes);
            var host = HostFor(disk, outer?.Store ?? store, driver.IsDryRun ? null : sinks);
            var code = Run(driver, host with { InnerBuilds = innerBuilds, LendTerminal = Screen.Lend }, invocation);
            store?.Commit();
            var isOutermost = NestedBuilds.OutermostProject(Machine.Environment) is null;
            if (writes && store is not null && driver.HasHadWork && isOutermost)
                StoreFinder.SweepInnerStores(disk);
            return code;
        }
        finally
        {
            if (Request.Mode == Mode.Watch)
                disk.DeleteTree(driver.WatchFolder!);
        }
    }

    private void PrepareStoreOf(string project)
    {
        using var store = OpenStore(Machine.OpenDisk(project));
        store.Prepare();
    }

    private BuildHost HostFor(IDisk disk, IStore? store, EventSinks? sinks = null) =>
        HostFor(disk, store ?? new NoStore(), PrintEvent, sinks);

    /// <summary>The Makefile front end echoes its commands itself, as make does.</summary>
    private void PrintEvent(BuildEvent happened)
    {
        if (happened is CommandStarted or CommandFinished)
            innerBuilds.Progress?.Take(happened);
        else
            Printer.Report(happened);
    }

    private Wiring Wire(MakeDriver driver, BuildHost host, BuildOptions options)
    {
        var wiring = Wire(host, options, (workspace, executor) =>
            new MakeFrontEnd(workspace, executor, driver, GivenSettings)
        );
        innerBuilds.Project = host.Store.Keeps ? wiring.Workspace.Project : null;
        return wiring;
    }

    /// <param name="disk">The project whose store knows what commands have read.</param>
    private ExitCode Survey(IDisk disk)
    {
        using var store = OpenStore(disk);
        using var command = new SurveyCommand(Request, Screen, HostFor(Start, store: null));
        return command.Run(SurveyMakefile, RecordsOf(HostFor(disk, store)), disk.Root);

        bool SurveyMakefile()
        {
            var invocation = InvocationIn(Start);
            invocation = invocation with
            {
                CommandLine = invocation.CommandLine.Without(Flags.Jobs),
                GoesByTimes = true,
                Survey = new(command.CoversAll, command.IsOfInterest),

                // The Makefile front end prints its errors itself.
                Report = happened =>
                {
                    if (happened is not Error)
                        command.Take(happened);
                },
            };
            using var driver = new MakeDriver(NestedBuilds.Apply(invocation, Request));
            return Run(driver, HostFor(Start, store: null), invocation) == ExitCode.Success;
        }
    }

    private ExitCode Run(MakeDriver driver, BuildHost host, Invocation invocation)
    {
        var options = OptionsIn(host.Disk) with
        {
            Jobs = 1,
            KeepGoing = false,
            AlwaysMake = driver.AlwaysMakes,
            IsDryRun = driver.IsDryRun,
            UsesCache = Request.Build.UsesCache && !driver.GoesByTimes,
        };
        if (Request.Mode != Mode.Clean)
            return Dispatch(host, () => Wire(driver, host, options), wiring => Build(driver, wiring));
        return WithAllNeeded(invocation) is { } targets ? Clean(Wire(driver, host, options), targets) : ExitCode.Error;
    }

    private ExitCode Build(MakeDriver driver, Wiring wiring)
    {
        using var progress = ShowsProgress(driver)
            ? new MakeProgress(Screen, stop => DueForecast.Of(wiring.Workspace.Host, wiring.Workspace.Project, stop))
            : null;
        innerBuilds.Progress ??= progress;
        var (succeeded, _) = Build(wiring, [], (built, witness) =>
            built with
            {
                WhenIdle =
                    witness is { RestsOnFactsAlone: true } && !driver.IsDryRun
                        ? driver.PrintedWhenIdle(witness.Value)
                        : null,
                HasWorkDue = driver.HasHadWork,
            }
        );
        if (Request.Mode == Mode.Why && succeeded && !driver.HasHadWork && !IsInner)
            Screen.Print("nothing would run");
        return driver.IsWorkDue ? ExitCode.WorkIsDue
            : succeeded ? ExitCode.Success
            : ExitCode.Error;
    }

    private bool ShowsProgress(MakeDriver driver) =>
        Screen.HasStatusLine
        && !IsInner
        && !driver.GoesByTimes
        && !driver.IsDryRun
        && Request.Verbosity != Verbosity.Silent;

    /// <summary>The targets that <c>--clean</c> removes: the goals, and their prerequisites at any depth.</summary>
    /// <returns>Null after an error.</returns>
    private List<string>? WithAllNeeded(Invocation invocation)
    {
        if (Request.Goals is [])
            return [];
        ParsedMakefile? read = null;
        using var reader = new MakeDriver(invocation with { GoesByTimes = true, OnRead = makefile => read = makefile });
        Wire(reader, HostFor(invocation.Disk, store: null), new() { IsDryRun = true }).Builder.Build([]);
        return read?.Rules.WithAllNeeded(Request.Goals);
    }

    private Invocation InvocationIn(IDisk disk)
    {
        var (typed, terminal) = (Request.Arguments.Copy(), Machine.Terminal);
        if (Request.Build.Jobs is { } jobs && !typed.Has(Flags.Jobs) && !IsInner)
            typed.Add(Flags.Jobs, $"{jobs}");
        var invocation = new Invocation
        {
            CommandLine = typed,
            Environment = Machine.Environment,
            Disk = disk,
            Runner = Machine.Runner,

            // In a mode that prints an answer, such as --list, the Makefile's own output goes to standard error.
            Print = (isError, bytes) => Screen.Write(isError || Request.Mode.OnlyReads, bytes),
            AdaptOutput = Screen.FitColours,
            Folder = RulesFolderIn(disk),
            Program = string.Join(' ', Request.Program.Words),
            IsTerminal = (terminal.IsTerminal(isError: false), terminal.IsTerminal(isError: true)),
            HasOneStream = terminal.StreamsAreOneFile,
            IsRedirected = Context.IsRedirected,
            IsTerse = Request.Program.IsMake && !terminal.IsAttached,
            Explains = Request.Mode == Mode.Why,
            OnRead = Request.Mode switch
            {
                Mode.Convert => new ConvertCommand(Request, Machine, Start, Screen).Run,
                Mode.List => makefile => List([.. makefile.ListedTargets]),
                Mode.Show => makefile => Print(makefile.WordsOf(Request.Expression!)),
                _ => null,
            },
        };
        return Request.Mode == Mode.Convert ? Conversion.Recording(invocation) : invocation;
    }
}
