using System.Diagnostics;
using Incr.Buildfile;
using Incr.Storage;

namespace Incr.Cli;

/// <summary>Wires the parts together, and does what was asked.</summary>
internal sealed class Actions(Request request, Machine machine, Screen screen, Interruption interruption)
{
    private readonly long startedAt = Stopwatch.GetTimestamp();

    public ExitCode Run()
    {
        if (MakefileQuestions.Answer(request, machine, screen, interruption) is { } answer)
            return Print(answer);

        var project = Project.Find(request, machine, IncludedFiles);
        using var store = OpenStore(project);
        var isElsewhere = request.Folder != "." || project.Rules.StartFolder != "";
        var reporter = new Reporter(screen, request, isElsewhere ? project.Disk.Root : null);
        var host = HostFor(project, store, reporter.Report);
        var code = request.Mode switch
        {
            Mode.List => Print(
                new Inspector(host, project.Rules).ListTargets() is { } targets ? Wording.Table(targets) : null
            ),
            Mode.Show => Print(new Builder(host, project.Rules, request.Build).Show(request.Expression!)),
            Mode.Watch => Watch(host, project),
            Mode.Clean => Clean(new Cleaner(host, project.Rules)),
            Mode.Cache => Care(new Caretaker(host, project.Rules, request.Build)),
            _ => Build(new Builder(host, project.Rules, request.Build)),
        };
        if (!request.Build.IsDryRun)
            store.Commit();
        return code;
    }

    private Store OpenStore(Project project) =>
        new(project.Disk.Root, interruption, warning => screen.Warning(warning));

    private BuildHost HostFor(Project project, Store store, Action<BuildEvent> report) =>
        new(project.Disk, machine.Runner, store, new BuildfileReader(), machine.Environment, interruption, report);

    /// <summary>
    /// A Buildfile above that cannot be read may well include this one, and building as if it did not would put files
    /// in the wrong places.
    /// </summary>
    private string[] IncludedFiles(Project outer)
    {
        using var store = OpenStore(outer);
        Error? fault = null;
        return new Inspector(HostFor(outer, store, happened => fault ??= happened as Error), outer.Rules).Examine(
            loading => BuildfileReader.IncludedFiles(outer.Rules, loading)
        )
            ?? throw new BuildException(
                $"cannot tell whether {outer.Disk.Root}/{outer.Rules.File} includes the Buildfile here; mend it, or pass '-f {outer.Rules.File}' to build this one alone"
                    + $"\n{fault?.Place}{(fault?.Place is null ? "" : ": ")}{fault?.Message}"
            );
    }

    private ExitCode Print(IEnumerable<string>? lines)
    {
        foreach (var line in lines ?? [])
            screen.Print(line);
        return lines is null ? ExitCode.Error : ExitCode.Success;
    }

    private ExitCode Care(Caretaker cache)
    {
        var lines = CacheActions.Run(cache, request.CacheAction!, request.Goals);
        return Print(request.Verbosity == Verbosity.Silent && request.CacheAction != "stats" ? [] : lines);
    }

    private ExitCode Clean(Cleaner cleaner)
    {
        var removed = cleaner.Clean(request.Goals, request.Build.IsDryRun);
        if (request.Build.IsDryRun || request.Verbosity == Verbosity.Verbose)
            Print(removed);
        if (removed is not null && !request.Build.IsDryRun && request.Verbosity != Verbosity.Silent)
            screen.Print($"{removed.Count} removed");
        return removed is null ? ExitCode.Error : ExitCode.Success;
    }

    private ExitCode Watch(BuildHost host, Project project)
    {
        using var watcher = machine.OpenWatcher(interruption);
        new Watch(host, watcher, project.Rules, request.Build, request.Goals).Run();
        screen.Status(null);
        return ExitCode.Success;
    }

    private ExitCode Build(Builder builder)
    {
        var (succeeded, tally) = builder.Build(request.Goals);
        screen.Status(null);
        if (interruption.IsRequested)
        {
            screen.Note("interrupted");
        }
        else if (request.Mode == Mode.Why && succeeded && tally.Due == 0)
        {
            screen.Print("nothing would run");
        }
        else if (
            !request.Build.IsDryRun
            && request.Verbosity != Verbosity.Silent
            && (succeeded || tally.Ran + tally.Restored + tally.Failed > 0)
        )
        {
            screen.Print(Wording.Summary(tally, Stopwatch.GetElapsedTime(startedAt)));
        }

        return !succeeded ? ExitCode.Error
            : request.Mode == Mode.Question && tally.Due > 0 ? ExitCode.WorkIsDue
            : ExitCode.Success;
    }
}
