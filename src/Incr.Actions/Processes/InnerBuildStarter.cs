namespace Incr.Actions.Processes;

/// <summary>
/// Has this process do the inner builds of recipes, which spares each one starting incr and reading the store. A line
/// such as <c>cd lib &amp;&amp; $(MAKE)</c> starts no process at all. Any other line runs, and if it is observed, each
/// incr that it starts hands its build over. Safe on any thread.
/// </summary>
public sealed class InnerBuildStarter(BuildHost host, ProgramFinder programs, OutputLocks locks)
{
    /// <summary>The value for <see cref="Launch.InnerBuilds"/>.</summary>
    public Func<InnerBuildRequest, int?>? ServiceFor(BuildAction action) =>
        host.InnerBuilds is null ? null : request => Run(action, request, isHandedOver: true);

    /// <summary>Whether <see cref="TryRun"/> is meant for a line.</summary>
    public bool IsPlainBuild(IReadOnlyList<string> words, string folder, string? ownPath) =>
        PlainCommand.Of(words) is { } command && StartsIncr(command, folder, ownPath);

    /// <param name="launch">Its folder is relative to the project, and its program is not filled in.</param>
    /// <returns>Null if the line has to be run.</returns>
    public Exit? TryRun(BuildAction action, Launch launch, Interruption stop)
    {
        var ownPath = launch.Environment.GetValueOrDefault("PATH");
        if (PlainCommand.Of(launch.Arguments) is not { } command || !StartsIncr(command, launch.Folder, ownPath))
            return null;

        var environment = host.Environment.Where(each => !launch.Unset.Contains(each.Key)).ToDictionary();
        foreach (var (name, value) in launch.Environment.Append(new(OutputLocks.Variable, locks.Inheritance(action))))
            environment[name] = value;
        var start = Paths.Join(host.Disk.Root, launch.Folder);
        if ((command.IsThroughShell ? ActAsShell(command, start, environment) : start) is not { } folder)
            return null;

        var request = new InnerBuildRequest(command.Words, folder, environment, new(stop, isBuild: true))
        {
            Slots = launch.Slots,
        };
        return Run(action, request, isHandedOver: false) is not { } code ? null
            : stop.IsRequested ? new Exit(Code: 0, stop.Signal)
            : new Exit(code);
    }

    private int? Run(BuildAction action, InnerBuildRequest request, bool isHandedOver)
    {
        if (host.InnerBuilds!.Run(request) is not { } result)
            return null;
        action.Recipe.Runner!.NoteInnerBuild(result with { WasHandedOver = isHandedOver });
        return result.ExitCode;
    }

    private bool StartsIncr(PlainCommand command, string folder, string? ownPath) =>
        host.InnerBuilds?.IsCalledBy(command.Words, program =>
            programs.Find(program, Paths.Join(folder, command.Folder ?? ""), ownPath) is { } found
                ? host.Disk.Resolve(found).Real
                : null
        ) == true;

    /// <summary>Sets the variables that a shell would set before it starts the program.</summary>
    /// <returns>The folder that the program starts in; null if it takes the real shell to tell.</returns>
    private string? ActAsShell(PlainCommand command, string start, Dictionary<string, string> environment)
    {
        // Shells differ in whether they hand on a variable whose name they cannot spell.
        if (environment.Keys.Any(name => name is "CDPATH" or "BASH_ENV" || !ShellSyntax.IsAssignment($"{name}=")))
            return null;
        var isKept = environment.GetValueOrDefault("PWD") is ['/', ..] known && host.Disk.Resolve(known).Real == start;
        var current = environment["PWD"] = isKept ? environment["PWD"] : start;
        if (command.Folder is null)
            return start;

        // The shell takes '..' off the text of PWD, whatever links that passes.
        var entered = Paths.Plain(Paths.Join(current, command.Folder));
        (environment["OLDPWD"], environment["PWD"]) = (current, entered);
        return host.Disk.Stat(Paths.Join(entered, "."), followLink: true).Kind == FileKind.Folder ? entered : null;
    }
}
