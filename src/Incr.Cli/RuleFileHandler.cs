using System.Diagnostics;

namespace Incr.Cli;

/// <summary>Carries out a request for a Buildfile, or for any other <see cref="RuleFileKind"/>.</summary>
internal sealed class RuleFileHandler(Request request, ProcessContext context, IDisk start)
    : RequestHandler(request, context, start)
{
    private readonly long startedAt = Stopwatch.GetTimestamp();

    public ExitCode Run()
    {
        var project = Project.Find(Request, Machine, Start, IncludedFiles);
        if (Request.MakefileOnlyOption is { } option)
            throw new BuildException($"'{option}' is for Makefiles, and the rules here are in {project.Rules.File}");
        return RunRecorded(project.Disk, store => HostFor(project.Disk, store, _ => { }), sinks => Run(project, sinks));
    }

    private ExitCode Run(Project project, EventSinks? sinks)
    {
        using var slots = JoinJobserver();
        var options = OptionsIn(project.Disk) with { ExplainsInFull = sinks?.WantsDetails == true };
        options = LimitedBy(slots, options) with { OffersSlots = true };
        using var store = Request.Mode.OnlyReads
            ? OpenStore(project.Disk)
            : OpenStoreToUse(project.Disk, writes: !options.IsDryRun);
        var isElsewhere = Request.Folder != "." || project.Rules.StartFolder != "";
        var printer = new ProgressPrinter(Screen, Request, isElsewhere ? project.Disk.Root : null);
        var host = HostFor(project.Disk, store, printer.Report, sinks);
        var code = Request.Mode switch
        {
            Mode.List => List(project.ForQuestions(host).ListTargets()),
            Mode.Compdb or Mode.Graph => Survey(host, project),
            Mode.Show => Show(WireRules()),
            _ => Dispatch(host, WireRules, Build),
        };
        if (!options.IsDryRun)
            store.Commit();
        return code;

        Wiring WireRules() =>
            Wire(host, options, (workspace, executor) =>
                new RuleFrontEnd(workspace, executor, project.Kind.Reader, project.Rules)
            );
    }

    private ExitCode Show(Wiring wiring)
    {
        var value = wiring.Builder.Evaluate(((RuleFrontEnd)wiring.FrontEnd).CallFor(Request.Expression!));
        return Print((value as ListValue)?.Items.Select(word => $"{word}"));
    }

    /// <summary>
    /// Lists the files that a rule file further up includes. It is an error if that file cannot be read: it may well
    /// include the one here, and building as if it did not would put files in the wrong places.
    /// </summary>
    private string[] IncludedFiles(Project outer)
    {
        using var store = OpenStore(outer.Disk);
        Error? fault = null;
        return outer
            .ForQuestions(HostFor(outer.Disk, store, happened => fault ??= happened as Error))
            .Examine(reading => outer.Kind.IncludedFiles(outer.Rules, reading))
            ?? throw new BuildException(
                $"cannot tell whether {outer.Disk.Root}/{outer.Rules.File} includes the Buildfile here; "
                    + $"mend it, or pass '-f {outer.Rules.File}' to build this one alone"
                    + $"\n{fault?.Place}{(fault?.Place is null ? "" : ": ")}{fault?.Message}"
            );
    }

    private ExitCode Survey(BuildHost host, Project project)
    {
        // A store's logs can be read only once, so the reader of the records needs a store of its own.
        using var store = OpenStore(host.Disk);
        using var command = new SurveyCommand(Request, Screen, host);
        var surveyor = new Surveyor(host with { Report = command.Take }, project.Kind.Reader, project.Rules);
        return command.Run(
            () => surveyor.Survey(Request.Goals, command.CoversAll),
            RecordsOf(host with { Store = store }),
            host.Disk.Root
        );
    }

    private ExitCode Build(Wiring wiring)
    {
        var (succeeded, counts) = Build(wiring, Request.Goals);
        Screen.Status(null);
        var hasSummary = !Request.Build.IsDryRun && Request.Verbosity != Verbosity.Silent;
        if (hasSummary)
            TextFormat.Reasons(counts.Held).ForEach(line => Screen.Print(line));
        if (Interruption.IsRequested)
            Screen.Note("interrupted");
        else if (Request.Mode == Mode.Why && succeeded && counts.Due == 0)
            Screen.Print("nothing would run");
        else if (hasSummary && (succeeded || counts.Ran + counts.Restored + counts.Failed > 0))
            Screen.Print(TextFormat.Summary(counts, Stopwatch.GetElapsedTime(startedAt)));

        return !succeeded ? ExitCode.Error
            : Request.Mode == Mode.Question && counts.Due > 0 ? ExitCode.WorkIsDue
            : ExitCode.Success;
    }
}
