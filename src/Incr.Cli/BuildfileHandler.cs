using System.Diagnostics;

namespace Incr.Cli;

/// <summary>Does what was asked, where the rules are in a Buildfile.</summary>
internal sealed class BuildfileHandler(
    Request request,
    Machine machine,
    Screen screen,
    Interruption interruption,
    IDisk start
) : RequestHandler(request, machine, screen, interruption, start)
{
    private readonly BuildfileReader reader = new();
    private readonly long startedAt = Stopwatch.GetTimestamp();

    public ExitCode Run()
    {
        var project = Project.Find(Request, Machine, Start, IncludedFiles);
        var typed = Request.Arguments.Given.Except(Nesting.InheritedFlags(Machine.Environment).Given);
        if (typed.Intersect([.. Flags.ForMakefiles, .. OwnFlags.ForMakefiles]).FirstOrDefault() is { } flag)
            throw new BuildException($"'{flag}' is for Makefiles, and the rules here are in {project.Rules.File}");
        return Request.Builds
            ? Recorded(
                project.Disk,
                store => new(HostFor(project, store, _ => { }), project.Rules.StartFolder),
                sinks => Run(project, sinks)
            )
            : Run(project, sinks: null);
    }

    private ExitCode Run(Project project, EventSinks? sinks)
    {
        // Under a make that shares its limit, that is the limit.
        using var slots = Request.Build.Jobs is null
            ? MakeFlags.JoinJobserver(Machine.Environment, Machine.Runner)
            : null;
        var options = OptionsIn(project.Disk) with { ExplainsInFull = sinks?.IsAttentive == true };
        options = slots is null ? options : options with { Jobs = int.MaxValue, Slots = slots };
        using var store = Request.OnlyReads
            ? OpenStore(project.Disk)
            : OpenStoreToUse(project.Disk, writes: !options.IsDryRun && Request.Mode != Mode.Log);
        var isElsewhere = Request.Folder != "." || project.Rules.StartFolder != "";
        var reporter = new Reporter(Screen, Request, isElsewhere ? project.Disk.Root : null);
        var host = HostFor(project, store, happened =>
        {
            reporter.Report(happened);
            sinks?.Take(happened);
        }) with
        { ExtraVariable = sinks?.ExtraVariable };
        var code = Request.Mode switch
        {
            Mode.List => List(RuleFrontEnd.ForQuestions(host, reader, project.Rules).ListTargets()),
            Mode.Log => Log(project.Disk, new RecordReader(host, project.Rules.StartFolder)),
            Mode.Compdb or Mode.Graph => Survey(host, project.Rules),
            Mode.Show => Show(Wire()),
            Mode.Watch => Watch(Wire()),
            Mode.Clean => Clean(Wire(), Request.Goals),
            Mode.Cache => Care(Wire(), project.Rules.StartFolder),
            _ => Build(Wire().Builder),
        };
        if (!options.IsDryRun)
            store.Commit();
        return code;

        Wiring Wire() =>
            Wiring.Of(host, options, NetworkFrom(project.Disk), (workspace, executor) =>
                new RuleFrontEnd(workspace, executor, reader, project.Rules)
            );
    }

    private BuildHost HostFor(Project project, IStore store, Action<BuildEvent> report) =>
        new(project.Disk, Machine.Runner, store, Machine.Environment, Interruption, report) { Secrets = Secrets };

    private ExitCode Show(Wiring wiring) =>
        Print(
            (
                wiring.Builder.Evaluate(((RuleFrontEnd)wiring.FrontEnd).CallFor(Request.Expression!)) as ListValue
            )?.Items.Select(word => $"{word}")
        );

    /// <summary>
    /// A Buildfile above that cannot be read may well include this one, and building as if it did not would put files
    /// in the wrong places.
    /// </summary>
    private string[] IncludedFiles(Project outer)
    {
        using var store = OpenStore(outer.Disk);
        Error? fault = null;
        return RuleFrontEnd
            .ForQuestions(HostFor(outer, store, happened => fault ??= happened as Error), reader, outer.Rules)
            .Examine(reading => BuildfileReader.IncludedFiles(outer.Rules, reading))
            ?? throw new BuildException(
                $"cannot tell whether {outer.Disk.Root}/{outer.Rules.File} includes the Buildfile here; mend it, or pass '-f {outer.Rules.File}' to build this one alone"
                    + $"\n{fault?.Place}{(fault?.Place is null ? "" : ": ")}{fault?.Message}"
            );
    }

    private ExitCode Survey(BuildHost host, RuleRequest rules)
    {
        // A store's logs are read only once, so each reader needs its own.
        using var store = OpenStore(host.Disk);
        using var action = new SurveyCommand(Request, Screen, host);
        var records = new RecordReader(host with { Store = store }, rules.StartFolder);
        return action.Run(
            () =>
                new Surveyor(host with { Report = action.Take }, reader, rules).Survey(Request.Goals, action.CoversAll),
            target => SurveyCommand.ReadBy(target, records, host.Disk.Root)
        );
    }

    private ExitCode Build(Builder builder)
    {
        var (succeeded, tally) = builder.Build(Request.Goals);
        Screen.Status(null);
        if (Interruption.IsRequested)
        {
            Screen.Note("interrupted");
        }
        else if (Request.Mode == Mode.Why && succeeded && tally.Due == 0)
        {
            Screen.Print("nothing would run");
        }
        else if (
            !Request.Build.IsDryRun
            && Request.Verbosity != Verbosity.Silent
            && (succeeded || tally.Ran + tally.Restored + tally.Failed > 0)
        )
        {
            Screen.Print(Wording.Summary(tally, Stopwatch.GetElapsedTime(startedAt)));
        }

        return !succeeded ? ExitCode.Error
            : Request.Mode == Mode.Question && tally.Due > 0 ? ExitCode.WorkIsDue
            : ExitCode.Success;
    }
}
