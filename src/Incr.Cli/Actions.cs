using Incr.Makefile;
using Incr.Storage;

namespace Incr.Cli;

/// <summary>Wires the parts together, and does what was asked. Here is what both kinds of rule file share.</summary>
internal abstract class Actions(Request request, Machine machine, Screen screen, Interruption interruption)
{
    protected Request Request => request;

    protected Machine Machine => machine;

    protected Screen Screen => screen;

    protected Interruption Interruption => interruption;

    public static ExitCode Run(Request request, Machine machine, Screen screen, Interruption interruption)
    {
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

        var place = new MakefilePlace(request, machine, start);
        return place.HasMakefile()
            ? new MakefileActions(request, machine, screen, interruption).Run(start, place.FindProject())
            : new BuildfileActions(request, machine, screen, interruption).Run(start);
    }

    protected Store OpenStore(IDisk project) => new(project.Root, interruption, warning => screen.Warning(warning));

    protected ExitCode Print(IEnumerable<string>? lines)
    {
        foreach (var line in lines ?? [])
            screen.Print(line);
        return lines is null ? ExitCode.Error : ExitCode.Success;
    }

    protected ExitCode Care(Caretaker cache)
    {
        var lines = CacheActions.Run(cache, request.CacheAction!, request.Goals);
        return Print(request.Verbosity == Verbosity.Silent && request.CacheAction != "stats" ? [] : lines);
    }

    protected ExitCode Clean(Cleaner cleaner, IReadOnlyList<string> goals)
    {
        var removed = cleaner.Clean(goals, request.Build.IsDryRun);
        if (request.Build.IsDryRun || request.Verbosity == Verbosity.Verbose)
            Print(removed);
        if (removed is not null && !request.Build.IsDryRun && request.Verbosity != Verbosity.Silent)
            screen.Print($"{removed.Count} removed");
        return removed is null ? ExitCode.Error : ExitCode.Success;
    }

    protected ExitCode Watch(BuildHost host, RuleRequest rules, BuildOptions options)
    {
        using var watcher = machine.OpenWatcher(interruption);
        new Watch(host, watcher, rules, options, request.Goals).Run();
        screen.Status(null);
        return ExitCode.Success;
    }
}
