namespace Incr.Cli;

/// <summary>Wires the parts together, and does what was asked. Here is what both kinds of rule file share.</summary>
internal abstract class RequestHandler(
    Request request,
    Machine machine,
    Screen screen,
    Interruption interruption,
    IDisk start
)
{
    /// <summary>Where the user is.</summary>
    protected IDisk Start => start;

    protected Request Request => request;

    protected Machine Machine => machine;

    protected Screen Screen => screen;

    protected Interruption Interruption => interruption;

    protected Secrets Secrets { get; } = screen.Secrets = new(machine.Environment);

    public static ExitCode Run(Request request, Machine machine, Screen screen, Interruption interruption)
    {
        if (!request.IsPlainBuild)
            interruption.CatchSignals();
        if (request.InnerSurvey is not null)
            machine = machine.With(Nesting.OutsideSurvey(machine.Environment));
        IDisk start;
        try
        {
            start = machine.OpenDisk(request.Folder);
        }
        catch (IOException error) when (ProgramName.IsMake)
        {
            screen.Print($"make: *** {request.Folder}: {SystemError.CauseOf(error)}.  Stop.", isError: true);
            return ExitCode.Error;
        }

        if (
            Servers.Apply(request.Arguments, machine.Environment, start.Root) is var environment
            && environment != machine.Environment
        )
        {
            machine = machine.With(environment);
        }

        var place = new MakefilePlace(request, machine, start);
        return place.HasMakefile()
            ? new MakefileHandler(request, machine, screen, interruption, start).Run(place)
            : new BuildfileHandler(request, machine, screen, interruption, start).Run();
    }

    /// <summary>The folder that the names of rule files are relative to.</summary>
    protected virtual string RulesFolderIn(IDisk project) => "";

    /// <summary>
    /// Says what a build that has ended has done with its inner builds, if that is not said otherwise.
    /// </summary>
    protected virtual void Sum(EventSinks sinks) { }

    protected INetwork NetworkFrom(IDisk project) =>
        new Network(project, machine.Environment, ThisAssembly.AssemblyFileVersion);

    protected BuildOptions OptionsIn(IDisk project) =>
        request.Build with
        {
            SharedCache = machine.Environment.GetValueOrDefault(Servers.CacheVariable)?.Trim() is [_, ..] address
                ? address
                : null,
            Family = Nesting.FamilyIn(project.Root, machine.Environment),
        };

    /// <summary>Another user's store reads as an empty one.</summary>
    protected Store OpenStore(IDisk project) => new(project, interruption, warning => screen.Warning(warning));

    /// <summary>Opens the store for an action that would go wrong without what it holds.</summary>
    /// <param name="project">Whose store.</param>
    /// <param name="writes">False for a dry run, which leaves the store as it is.</param>
    protected Store OpenStoreToUse(IDisk project, bool writes)
    {
        var folder = Paths.Join(project.Root, project.StoreFolder);
        if (!machine.MayEnter(folder) && project.Stat(folder, followLink: true).Kind == FileKind.Folder)
        {
            throw new BuildException(
                $"'{folder}' is another user's, and only its owner may read it; build as that user, "
                    + $"or take it over with 'sudo chown -R $USER {Wording.Quoted(folder)}'"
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

    protected ExitCode Print(IEnumerable<string>? lines)
    {
        foreach (var line in lines ?? [])
            screen.Print(line);
        return lines is null ? ExitCode.Error : ExitCode.Success;
    }

    protected ExitCode List(IReadOnlyList<(string Target, string Doc)>? targets) =>
        Print(targets is null ? null : request.Completion?.OfferTargets(targets) ?? Wording.Table(targets));

    /// <summary>Runs a build with all who are to hear of it.</summary>
    /// <param name="project">Its folder.</param>
    /// <param name="archive">Reads the call graph; null if the build stores nothing.</param>
    /// <param name="build">Commits the store before it returns.</param>
    protected ExitCode Recorded(IDisk project, Func<IStore, RecordReader>? archive, Func<EventSinks, ExitCode> build)
    {
        var opener = new DestinationOpener(request.Arguments, start, screen, interruption);
        var (family, isInner) = Nesting.FamilyIn(project.Root, machine.Environment);
        var subject = new BuildEntry(Id: 0, project.Root, Paths.Within(project.Root, start.Root)!, [.. request.Goals])
        {
            Family = family,
            IsInner = isInner,
        };
        using var sinks = new EventSinks(
            project,
            machine.Environment,
            Secrets,
            subject,
            RulesFolderIn(project),
            opener.Open(),
            archive is null ? null : ReadRuns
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
            Sum(sinks);
        opener.CheckEventsAreThere();
        return opener.HasFailed ? ExitCode.Error : code;

        List<RecordedRun> ReadRuns()
        {
            using var store = OpenStore(project);
            return [.. archive(store).Runs];
        }
    }

    protected ExitCode Log(IDisk project, RecordReader records) =>
        Print(new LogCommand(request, project, start, records).Lines());

    protected ExitCode Care(Wiring wiring, string startFolder)
    {
        var cache = new CacheCommands(wiring.Workspace, wiring.FrontEnd, startFolder);
        var lines = CacheCommand.Run(cache, request.CacheAction!, request.Goals);
        return Print(request.Verbosity == Verbosity.Silent && request.CacheAction != "stats" ? [] : lines);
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

    protected ExitCode Watch(Wiring wiring)
    {
        using var watcher = machine.OpenWatcher(interruption);
        new WatchLoop(wiring.Workspace, wiring.Executor, wiring.FrontEnd, watcher, request.Goals).Run();
        screen.Status(null);
        return ExitCode.Success;
    }
}
