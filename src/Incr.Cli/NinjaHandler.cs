using System.Diagnostics;

namespace Incr.Cli;

/// <summary>
/// Carries out a request for a <c>build.ninja</c>. The project is the build folder, wherever the sources are.
/// </summary>
internal sealed class NinjaHandler(Request request, NinjaFlags flags, ProcessContext context, IDisk start)
    : RequestHandler(request, context, start)
{
    private readonly long startedAt = Stopwatch.GetTimestamp();

    private NinjaRequest Rules =>
        field ??= new(Request.Files is [.., var last] ? last : NinjaRequest.UsualFile)
        {
            GoesByTimes = GoesByTimes(),
            KeepsDepfiles = flags.Modes.Contains("keepdepfile"),
            KeepsResponseFiles = flags.Modes.Contains("keeprsp"),
            RefusesPhonyCycles = flags.Modes.Contains("phonycycle=err"),
        };

    private NinjaProject Project => new(Start, Rules, Screen.Warning);

    private NinjaPrinter Printer =>
        field ??= new(
            Screen,
            Request,
            new NinjaStatus(Machine.Environment, Request.Build.Jobs ?? Environment.ProcessorCount),
            new ProgressPrinter(Screen, Request, folderToAnnounce: null)
        );

    public ExitCode Run()
    {
        if (Request.Arguments.Given.FirstOrDefault(Flags.ForMakefiles.Contains) is { } flag)
            throw new BuildException($"'{flag}' is for Makefiles, and the rules here are in {Rules.File}");
        var code = Request.Mode switch
        {
            _ when flags.Tool is [var name, .. var arguments] => RunTool(name, arguments),
            Mode.Show or Mode.Convert => throw new BuildException(
                $"--show and --convert are not for {Rules.File}; '-t list' names the tools that are"
            ),
            Mode.List => List(Project.ListTargets()),
            Mode.Compdb or Mode.Graph => Survey(),
            _ => RunWithStore(),
        };

        // Under its name, incr exits as ninja does: with the code of the command that failed.
        var passesCodeOn = code == ExitCode.Error && Request.Program.IsNinja;
        return passesCodeOn ? (ExitCode?)Printer.FailedCode ?? Context.ErrorCode : code;
    }

    /// <summary>
    /// Whether to keep no store. CMake makes dozens of trial projects while it configures, and builds each once. A
    /// build within an observed command, as for CMake's <c>ExternalProject</c>, is observed as a part of that command.
    /// </summary>
    private bool GoesByTimes() =>
        !Request.Mode.NeedsStore
        && (
            Request.AsksForTimes
            || Start.Root.Contains("/CMakeFiles/", StringComparison.Ordinal)
            || Request.Goals.Any(goal => goal.StartsWith("cmTC_", StringComparison.Ordinal))
            || !MakefileProjectFinder.MayKeepStoreIn(Start.Root, Start, Machine)
            || (
                Machine.Environment.ContainsKey(OutputLocks.Variable)
                && Machine.Runner is { ObservesSlowly: true } or { ObstacleToObserving: not null }
            )
        );

    private ExitCode RunTool(string name, string[] arguments)
    {
        const int Piece = 64 << 10;
        if (Request.InnerSurvey is not null)
            return ExitCode.Success;
        if (Request.Mode != Mode.Build)
            throw new BuildException("-t does not go with an option such as --watch or --why; give one");

        var tool = new ToolRequest(name, [.. Request.Goals, .. arguments])
        {
            IsDryRun = Request.Build.IsDryRun,
            IsVerbose = Request.Verbosity == Verbosity.Verbose,
            IsQuiet = Request.Verbosity == Verbosity.Silent,
        };
        var pending = new StringBuilder();
        try
        {
            var isSound = Project.RunTool(tool, text =>
            {
                if (pending.Append(text).Length >= Piece)
                    Flush();
            });
            return isSound ? ExitCode.Success : ExitCode.Error;
        }
        finally
        {
            Flush();
        }

        void Flush()
        {
            Screen.Write(isError: false, ByteText.Encode($"{pending}"));
            pending.Clear();
            if (Interruption.IsRequested)
                throw new BuildException("interrupted");
        }
    }

    private ExitCode Survey()
    {
        using var store = OpenStore(Start);
        var host = HostFor(Start, store, Printer.Report);
        using var command = new SurveyCommand(Request, Screen, host);
        return command.Run(SurveyManifest, RecordsOf(host), Start.Root);

        bool SurveyManifest()
        {
            Project.Survey(Request.Goals, command.CoversAll, command.Take);
            return true;
        }
    }

    private ExitCode RunWithStore()
    {
        if (Request.Mode.Builds && Request.Verbosity != Verbosity.Silent && Request.Arguments.Has(Flags.Folder))
            Screen.Print($"{Screen.Program}: Entering directory `{Request.Folder}'");
        try
        {
            return RunRecorded(Start, Rules.GoesByTimes ? null : store => HostFor(Start, store, _ => { }), Run);
        }
        finally
        {
            if (!Rules.GoesByTimes)
                Machine.GiveToOwnerOf(Start.Root, Paths.Join(Start.Root, IStore.Folder));
        }
    }

    private ExitCode Run(EventSinks? sinks)
    {
        using var slots = JoinJobserver();
        var options = OptionsIn(Start) with
        {
            ExplainsInFull = flags.Explains || sinks?.WantsDetails == true,
            UsesCache = Request.Build.UsesCache && !Rules.GoesByTimes,
        };
        options = LimitedBy(slots, options);
        using var store = Rules.GoesByTimes ? null : OpenStoreToUse(Start, writes: !options.IsDryRun);
        var host = HostFor(Start, (IStore?)store ?? new NoStore(), Printer.Report, sinks);
        var code = Dispatch(host, () => Wire(host, options, FrontEndFor), Build);
        if (!options.IsDryRun)
            store?.Commit();
        return code;
    }

    private NinjaFrontEnd FrontEndFor(Workspace workspace, Executor executor) =>
        new(workspace, executor, Rules, GivenSettings);

    private ExitCode Build(Wiring wiring)
    {
        var result = Build(wiring, Request.Goals);
        var counts = result.Counts;
        if (Request.Mode == Mode.Build)
            Printer.Conclude(result, Interruption.IsRequested);
        else if (Request.Mode == Mode.Why && result.Succeeded && counts.Due == 0)
            Screen.Print("nothing would run");

        if (Request.Verbosity != Verbosity.Silent)
            TextFormat.Reasons(counts.Held).ForEach(Screen.Note);

        // ninja prints no summary, so incr prints one only on request, or if a shared cache or a service was used.
        if (flags.Modes.Contains("stats") || (counts.Traffic != default && Request.Verbosity != Verbosity.Silent))
        {
            counts.UpToDate = 0;
            Screen.Note(TextFormat.Summary(counts, Stopwatch.GetElapsedTime(startedAt)));
        }

        return !result.Succeeded ? ExitCode.Error
            : Request.Mode == Mode.Question && counts.Due > 0 ? ExitCode.WorkIsDue
            : ExitCode.Success;
    }
}
