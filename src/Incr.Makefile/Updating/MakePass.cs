namespace Incr.Makefile.Updating;

/// <summary>
/// One reading of the Makefile, with the state that the steps for its targets share. If a Makefile is remade, the build
/// restarts with a new pass.
/// </summary>
internal sealed class MakePass
{
    private readonly HashSet<string> ranBefore;

    /// <summary>Takes the digest of the command line, and the pass that remade the Makefile if one did.</summary>
    public MakePass(TargetGraph graph, MakeBuild build, Digest request, MakePass? earlier)
    {
        (Graph, Build, Number) = (graph, build, earlier?.Number + 1 ?? 0);
        foreach (var name in Makefile.Goals)
            Graph[name].Traits |= TargetTraits.Goal;
        Times = new FileTimes(FileSystem, Console, Makefile.Flags, warnsOfFuture: Options.GoesByTimes);
        Notices = new RebuildNotices(Console, IsSilent, build.Checker, build.State.Host.Disk.Root);
        ranBefore = earlier is null ? [] : [.. earlier.ranBefore, .. earlier.Ran.Select(node => node.Name)];
        DebugTopics = Makefile.Flags.GetDebugTopics();
        Shuffle = new(Makefile.Flags.Last(Flags.Shuffle), Makefile.Rules.IsSerial);
        Failures = new FailureReporter(Makefile, build);
        Survey = Options.Survey is null ? null : new MakefileSurvey(this);
        Calls = new TargetCalls(this, version: new Text($"{request.With(FileSystem.Seen)} {Number}"));
    }

    public ParsedMakefile Makefile => Graph.Makefile;

    public MakeBuild Build { get; }

    /// <summary>How many passes came before this one.</summary>
    public int Number { get; }

    public TargetGraph Graph { get; }

    public FileTimes Times { get; }

    public RebuildNotices Notices { get; }

    public FailureReporter Failures { get; }

    public TargetCalls Calls { get; }

    public Shuffle Shuffle { get; }

    public DebugTopics DebugTopics { get; }

    /// <summary>Null unless this run is a survey.</summary>
    public MakefileSurvey? Survey { get; }

    public IncrSpecialTargets SpecialTargets => field ??= new(Makefile.Rules);

    public required PlainInstall Install { get; init; }

    public TargetFiles TargetFiles => new(this);

    /// <summary>The targets whose recipes have been due, in order.</summary>
    public List<TargetNode> Ran { get; } = [];

    /// <inheritdoc cref="MakeDriver.HasHadWork"/>
    public bool HasHadWork { get; set; }

    /// <summary>What this build would print if it were idle, as far as it has got.</summary>
    public required Transcript Transcript { get; init; }

    /// <summary>Whether idle recipes may be spared. What they print must reach the streams as it comes.</summary>
    public bool SparesIdleRecipes =>
        ContentCheck is not null
        && (DryRun == DryRunMode.None || Options.Explains)
        && Options is { CapturesOutput: false, IsRedirected: false }
        && Makefile.Flags.GetSyncUnit(Build.State.Options.Jobs) == SyncUnit.None;

    public DryRunMode DryRun { get; private set; }

    public bool AlwaysMakes { get; private set; }

    /// <summary>Whether <c>-q</c> has found a recipe that is due.</summary>
    public bool IsWorkDue { get; set; }

    public TrackedFileSystem FileSystem => Build.FileSystem;

    public RecordedRecipes? ContentCheck => Build.ContentCheck;

    public MakeConsole Console => Makefile.Host.Console;

    public MakeOptions Options => Makefile.Host.Options;

    public bool IsSilent => Graph.IsSilent;

    /// <summary>Does part of a step's work. The step rests on what that looks at. An error ends the build.</summary>
    public static Expr Guard(MakeBuild build, MakeConsole console, Step step, Func<Expr> work)
    {
        var outer = build.FileSystem.Step;
        build.FileSystem.Step = step;
        try
        {
            return work();
        }
        catch (MakefileException error)
        {
            if (!build.IsInterrupted)
                console.Fail(error);
            FailureReporter.Stop(build, console);
            return Failure.Instance;
        }
        finally
        {
            build.FileSystem.Step = outer;
        }
    }

    /// <inheritdoc cref="Guard"/>
    public Expr Within(Step step, Func<Expr> work) => Guard(Build, Console, step, work);

    /// <summary>Sets the modes for remaking the Makefiles, which is real even in a dry run, or for the goals.</summary>
    public void Prepare(bool isForMakefiles)
    {
        var (flags, isReal) = (Makefile.Flags, isForMakefiles && !Options.Explains && Survey is null);
        Survey?.IsAtGoals = !isForMakefiles;
        DryRun = isReal ? DryRunMode.None : flags.GetDryRunMode();
        Build.State.Options = Build.State.Options with { IsDryRun = DryRun is DryRunMode.Print or DryRunMode.Ask };
        if (flags.GetDryRunMode() != DryRunMode.None)
        {
            var inherited = isReal ? flags.Without(Flags.DryRun, Flags.Question, Flags.Touch) : flags;
            MakeFlags.Define(Makefile.Globals.Own, inherited);
            Makefile.ForgetExports();
        }

        // After a restart, -B and -W would have the Makefiles remade without end.
        var mayForce = !isForMakefiles || Number == 0;
        AlwaysMakes = flags.Has(Flags.AlwaysMake) && mayForce;
        if (mayForce)
            Graph.MarkNew();
    }

    /// <summary>
    /// Whether a target's recipe ran in an earlier pass. Its command may hold <c>MAKE_RESTARTS</c> or the time, so
    /// judging it by content again would restart the build without end.
    /// </summary>
    public bool HasRunBefore(TargetNode node) => ranBefore.Contains(node.Name);

    /// <summary>
    /// Takes a line that is printed once the Makefile is read. Only the <c>$(info)</c> of a repeated recipe is in the
    /// transcript, so a step that prints anything else has to be taken again.
    /// </summary>
    public void NotePrinted(bool isError, string line)
    {
        if (!isError && FileSystem is { Step: not null, Expansion: not null })
            Transcript.AddLine(isError, line);
        else
            FileSystem.Step?.MarkVolatile();
    }

    public void Debug(string line, DebugTopics topic = DebugTopics.Targets)
    {
        if (DebugTopics.HasFlag(topic))
            Console.Say(line);
    }
}
