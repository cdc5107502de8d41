namespace Incr.Cli;

/// <summary>
/// Wires the other projects together, and carries out a request. This class has what is the same for every rule file.
/// <see cref="MakefileHandler"/>, <see cref="NinjaHandler"/> and <see cref="RuleFileHandler"/> add their front ends.
/// </summary>
internal abstract class RequestHandler(Request request, ProcessContext context, IDisk start)
{
    private readonly Machine machine = context.Machine;
    private readonly Screen screen = context.Screen;
    private readonly Interruption interruption = context.Interruption;
    private readonly Secrets secrets = context.Screen.Secrets = new(context.Machine.Environment);

    protected ProcessContext Context => context;

    /// <summary>The folder where the user is, after any <c>-C</c>.</summary>
    protected IDisk Start => start;

    protected Request Request => request;

    protected Machine Machine => machine;

    protected Screen Screen => screen;

    protected Interruption Interruption => interruption;

    public static ExitCode Run(Request request, ProcessContext context)
    {
        var (machine, screen, interruption) = context;
        if (!request.IsPlainBuild)
            interruption.CatchSignals();
        if (request.InnerSurvey is not null)
            machine = machine.With(NestedBuilds.OutsideSurvey(machine.Environment));
        IDisk start;
        try
        {
            start = machine.OpenDisk(Paths.Join(request.StartedIn, request.Folder));
        }
        catch (IOException error) when (request.Program.IsMake)
        {
            screen.Print($"make: *** {request.Folder}: {SystemError.CauseOf(error)}.  Stop.", isError: true);
            return ExitCode.Error;
        }

        if (ServerVariables.Apply(request.Options, machine.Environment, start.Root) is { } environment)
            machine = machine.With(environment);

        if (UserCache.Apply(request.Options, machine.Environment, start.Root) is { } withCache)
            machine = machine.With(withCache);
        context = context with { Machine = machine };
        if (request.Ninja is { } flags)
            return new NinjaHandler(request, flags, context, start).Run();
        var locator = new MakefileProjectFinder(request, context, start);
        return locator.HasMakefile()
            ? new MakefileHandler(request, context, start).Run(locator)
            : new RuleFileHandler(request, context, start).Run();
    }

    /// <summary>The folder, within the project, that the names of rule files are relative to.</summary>
    protected virtual string RulesFolderIn(IDisk project) => "";

    /// <summary>Called when the outermost build has ended, to print totals that include its inner builds.</summary>
    protected virtual void PrintTotals(EventSinks sinks) { }

    protected string StartFolderIn(IDisk project) => Paths.Within(project.Root, start.Root)!;

    /// <param name="print">Shows an event to the user.</param>
    /// <param name="sinks">Also get each event; null if the build is not recorded.</param>
    protected BuildHost HostFor(IDisk project, IStore store, Action<BuildEvent> print, EventSinks? sinks = null)
    {
        var report = sinks is null ? print : print + sinks.Take;
        return new(project, machine.Runner, store, machine.Environment, interruption, report)
        {
            ExtraVariable = sinks?.ExtraVariable,
            Secrets = secrets,
            FindUserCache = () => UserCache.Find(machine, project),
        };
    }

    protected Wiring Wire(BuildHost host, BuildOptions options, Func<Workspace, Executor, FrontEnd> frontEnd)
    {
        var network = host.Store.Keeps
            ? new Network(host.Disk, machine.Environment, ThisAssembly.AssemblyFileVersion)
            : null;
        var outer = context.OuterProjects.FirstOrDefault(project => project.Store == host.Store);
        var workspace = new Workspace(host, options, outer);
        var executor = new Executor(workspace, network is null ? null : new RemoteServices(workspace, network));
        return new(workspace, executor, frontEnd(workspace, executor));
    }

    /// <summary>Carries out the modes that work alike with every front end.</summary>
    protected ExitCode Dispatch(BuildHost host, Func<Wiring> wire, Func<Wiring, ExitCode> build) =>
        request.Mode switch
        {
            Mode.Log => Print(new LogCommand(request, host.Disk, start, RecordsOf(host)).Lines()),
            Mode.Watch => Watch(wire()),
            Mode.Cache => RunCacheAction(wire(), StartFolderIn(host.Disk)),
            Mode.Clean => Clean(wire(), request.Goals),
            _ => build(wire()),
        };

    protected RecordReader RecordsOf(BuildHost host) => new(host, StartFolderIn(host.Disk));

    /// <summary>Builds the goals, and tells an outer build in this process what they rest on.</summary>
    /// <param name="describe">Adds what only the front end knows.</param>
    protected BuildResult Build(
        Wiring wiring,
        IReadOnlyList<string> goals,
        Func<InnerBuildResult, Witness?, InnerBuildResult>? describe = null
    )
    {
        var (builder, senses) = (wiring.Builder, wiring.Workspace.Senses);
        var result = builder.Build(goals);
        if (context.WhenBuilt is not { } tell)
            return result;

        // The bytes of a witness last until its store is closed.
        var witness = result.Succeeded ? builder.Witness : null;
        var built = new InnerBuildResult(ExitCode: 0)
        {
            Root = senses.Disk.Root,
            SearchPath = senses.Programs.DefaultPath,
            Facts = witness?.ListFacts() ?? [],
        };
        tell(describe?.Invoke(built, witness) ?? built);
        return result;
    }

    protected BuildOptions OptionsIn(IDisk project) =>
        request.Build with
        {
            SharedCache = machine.Environment.GetValueOrDefault(ServerVariables.CacheVariable)?.Trim()
                is [_, ..] address
                ? address
                : null,
            Family = NestedBuilds.FamilyIn(project.Root, machine.Environment),
        };

    /// <summary>For a rule file that has no settings of its own.</summary>
    protected BuildSettings GivenSettings =>
        new()
        {
            Observes = request.Observes ?? true,
            IsStrict = request.IsStrict ?? false,
            Unobserved = request.Unobserved,
        };

    /// <summary>Without <c>-j</c>, the jobserver of an outer build limits the jobs.</summary>
    protected IJobSlots? JoinJobserver() =>
        request.Build.Jobs is null ? MakeFlags.JoinJobserver(machine.Environment, machine.Runner) : null;

    protected static BuildOptions LimitedBy(IJobSlots? slots, BuildOptions options) =>
        slots is null ? options : options with { Jobs = int.MaxValue, Slots = slots };

    /// <summary>Opens the project's store. Another user's store reads as an empty one.</summary>
    protected Store OpenStore(IDisk project) => new(project, interruption, warning => screen.Warning(warning));

    /// <summary>For a mode that would go wrong without its records, so another user's store is an error.</summary>
    /// <param name="writes">False for a dry run, which leaves the store as it is.</param>
    protected Store OpenStoreToUse(IDisk project, bool writes)
    {
        var folder = Paths.Join(project.Root, project.StoreFolder);
        if (!machine.MayEnter(folder) && project.Stat(folder, followLink: true).Kind == FileKind.Folder)
        {
            throw new BuildException(
                $"'{folder}' is another user's, and only its owner may read it; build as that user, "
                    + $"or take it over with 'sudo chown -R $USER {ShellQuotes.QuotedIfNeeded(folder)}'"
            );
        }

        var store = OpenStore(project);

        // Rules that look for sources must not find an older format's saved files, even if nothing is to be written.
        if (writes && store.IsOutdated && machine.MayWrite(folder))
            store.Prepare();
        if (writes && store.HasClockBeenOff)
            store.MeasureClock();
        return store;
    }

    /// <param name="lines">Null after an error that has been reported.</param>
    protected ExitCode Print(IEnumerable<string>? lines)
    {
        foreach (var line in lines ?? [])
            screen.Print(line);
        return lines is null ? ExitCode.Error : ExitCode.Success;
    }

    protected ExitCode List(IReadOnlyList<(string Target, string Doc)>? targets) =>
        Print(targets is null ? null : request.FormatTargets?.Invoke(targets) ?? TextFormat.TargetTable(targets));

    /// <summary>
    /// Runs a build, and records its events for the history, <c>--events</c>, the profile and the report.
    /// </summary>
    /// <param name="hostFor">Gives the host that reads the store afterwards; null if the build stores nothing.</param>
    /// <param name="build">Must commit the store before it returns.</param>
    protected ExitCode RunRecorded(IDisk project, Func<IStore, BuildHost>? hostFor, Func<EventSinks?, ExitCode> build)
    {
        if (!request.Builds)
            return build(null);
        var opener = new DestinationOpener(request.Options, start, screen, interruption);
        var (family, isInner) = NestedBuilds.FamilyIn(project.Root, machine.Environment);
        var subject = new BuildEntry(Id: 0, project.Root, StartFolderIn(project), [.. request.Goals])
        {
            Family = family,
            IsInner = isInner,
        };
        using var sinks = new EventSinks(
            project,
            machine.Environment,
            secrets,
            subject,
            RulesFolderIn(project),
            opener.Open(),
            hostFor is null ? null : ReadRuns
        );
        var code = ExitCode.Error;
        try
        {
            if (request.Mode == Mode.Build)
                sinks.Begin();
            code = build(sinks);
        }
        finally
        {
            sinks.End(
                interruption.IsRequested ? EntryOutcome.Interrupted
                : code == ExitCode.Error ? EntryOutcome.Failed
                : EntryOutcome.Succeeded
            );
        }

        if (!isInner)
            PrintTotals(sinks);
        opener.CheckEventsAreThere();
        return opener.HasFailed ? ExitCode.Error : code;

        List<RecordedRun> ReadRuns()
        {
            using var store = OpenStore(project);
            return [.. RecordsOf(hostFor(store)).Runs];
        }
    }

    protected ExitCode Clean(Wiring wiring, IReadOnlyList<string> goals)
    {
        var removed = new Cleaner(wiring.Workspace, wiring.FrontEnd).Clean(goals, request.Build.IsDryRun);
        if (request.Build.IsDryRun || request.Verbosity == Verbosity.Verbose)
            Print(removed);
        if (removed is not null && !request.Build.IsDryRun && request.Verbosity != Verbosity.Silent)
            screen.Print($"{removed.Count} removed");
        return removed is null ? ExitCode.Error : ExitCode.Success;
    }

    private ExitCode RunCacheAction(Wiring wiring, string startFolder)
    {
        var cache = new CacheMaintenance(wiring.Workspace, wiring.FrontEnd, startFolder);
        var lines = CacheActions.Run(cache, request.CacheAction!, request.Goals);
        return Print(request.Verbosity == Verbosity.Silent && request.CacheAction != "stats" ? [] : lines);
    }

    private ExitCode Watch(Wiring wiring)
    {
        using var watcher = machine.OpenWatcher(interruption);
        new WatchLoop(wiring.Workspace, wiring.Executor, wiring.FrontEnd, watcher, request.Goals).Run();
        screen.Status(null);
        return ExitCode.Success;
    }
}
