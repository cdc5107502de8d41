namespace Incr.Actions.Processes;

/// <summary>Starts a script's process. Where no shell is needed it starts the program, at half the cost.</summary>
public sealed class Launcher(BuildHost host, ProgramFinder programs, OutputLocks locks)
{
    /// <summary>Linux takes 128 KiB in one argument, so a longer script goes to the shell as a file.</summary>
    private const int LongestArgument = 120 << 10;

    public const int CannotStart = 127;

    private string? realOfOwnPwd;

    /// <summary>The variables that an action gets on top of incr's own.</summary>
    /// <param name="number">Which command of the build it is.</param>
    public Dictionary<string, string> EnvironmentOf(BuildAction action, int number)
    {
        var environment = new Dictionary<string, string>();
        foreach (var variable in action.Recipe.Environment)
            environment[variable.Name] = variable.Value;
        if (!action.Policy.InheritsPwd)
            environment.TryAdd("PWD", PwdOf(action));
        if (host.ExtraVariable?.Invoke(number) is var (name, value))
            environment[name] = value;
        return environment;
    }

    /// <summary>How to start an action's scripts. <see cref="RunScript"/> fills in the program.</summary>
    /// <param name="slots">The jobserver that the scripts may use.</param>
    /// <param name="jobs">How many commands the build runs at once.</param>
    public Launch LaunchFor(BuildAction action, int number, IJobSlots? slots, int jobs)
    {
        var environment = EnvironmentOf(action, number);
        if (slots is not null)
        {
            var inherited = host.Environment.GetValueOrDefault(Jobserver.Variable, "");
            environment.TryAdd(Jobserver.Variable, Jobserver.FlagsFor(slots, inherited, jobs));
        }

        environment.TryAdd(OutputLocks.Variable, locks.Inheritance(action));
        return new Launch("", [], Paths.Join(host.Disk.Root, action.Folder), environment)
        {
            Streams =
                action.GivesText ? Streams.Captured
                : action.HasTerminal ? Streams.Inherited
                : Streams.Shown,
            Slots = slots,
            Mark = (OutputLocks.Variable, locks.MarkOf(action)),
        };
    }

    /// <summary>Safe on any thread.</summary>
    public Exit RunScript(BuildAction action, string script, Launch launch, CommandOutput output, Interruption stop) =>
        Run(action.Shell, script, launch, programs.SearchPath(action.Folder, action.OwnPath), output, stop);

    public ProbeAnswer Probe(Shell shell, string script)
    {
        host.Interruption.CatchSignals();
        host.Secrets.NoteUsesIn(script);
        var output = new CommandOutput();
        var environment = new Dictionary<string, string>
        {
            ["PWD"] = host.Disk.Root,
            [OutputLocks.Variable] = locks.Inheritance(null),
        };
        var setting = new Launch("", [], host.Disk.Root, environment) { Streams = Streams.Captured };
        var exit = Run(shell, script, setting, programs.SearchPath("", null), output, host.Interruption);
        if (output.TextOf(isError: true) is not "" and var errors)
            host.Report(new ProbePrinted(errors));
        return new ProbeAnswer(output, exit);
    }

    /// <summary>Runs a program and its arguments as given, as make does: even <c>PWD</c> is left alone.</summary>
    /// <param name="launch">Its folder is relative to the project, and its program is not filled in yet.</param>
    /// <param name="action">Null for a Makefile's <c>$(shell)</c>.</param>
    /// <exception cref="IOException">The program could not be started.</exception>
    public Exit RunWords(Launch launch, BuildAction? action, CommandOutput output, Interruption stop)
    {
        const int NotAProgram = 8;
        host.Interruption.CatchSignals();
        if (action is null)
            host.Secrets.NoteUsesIn(launch.Arguments[^1]);
        var searchPath = programs.SearchPath(launch.Folder, launch.Environment.GetValueOrDefault("PATH"));
        launch = launch with
        {
            Program = Locate(launch.Arguments[0], searchPath),
            Folder = Paths.Join(host.Disk.Root, launch.Folder),
            Environment = new Dictionary<string, string>(launch.Environment)
            {
                [OutputLocks.Variable] = locks.Inheritance(action),
            },
            FollowsMake = launch.FollowsMake || action is null,
            Mark = action is null ? null : (OutputLocks.Variable, locks.MarkOf(action)),
        };
        var lend = launch is { Streams: Streams.Inherited or Streams.Diverted, IsMirrored: false }
            ? host.LendTerminal
            : null;
        lend?.Invoke(true);
        try
        {
            return WithScriptInFile(launch.Arguments, words =>
                host.Runner.Run(launch with { Arguments = words }, output, stop)
            );
        }
        catch (IOException error) when (error.HResult == NotAProgram)
        {
            string[] words = [Shell.Default.CommandLine, launch.Program, .. launch.Arguments.Skip(1)];
            return host.Runner.Run(launch with { Program = words[0], Arguments = words }, output, stop);
        }
        finally
        {
            lend?.Invoke(false);
        }
    }

    private string PwdOf(BuildAction action) =>
        Paths.Join(host.Disk.Root, action.Folder) is var real
        && action.Policy.KeepsSpellingOfPwd
        && host.Environment.GetValueOrDefault("PWD") is ['/', ..] own
        && own != real
        && (realOfOwnPwd ??= host.Disk.Resolve(own).Real) == real
            ? own
            : real;

    /// <summary>A script that is too long for <c>-c</c> goes to the shell as a file.</summary>
    private static Exit WithScriptInFile(IReadOnlyList<string> words, Func<IReadOnlyList<string>, Exit> start)
    {
        if (words is not [_, .., ['-', .., 'c'] flags, var script])
            return start(words);
        if (Encoding.UTF8.GetByteCount(script) <= LongestArgument)
            return start(words);

        var folder = Directory.CreateTempSubdirectory("incr-").FullName;
        try
        {
            var file = Path.Join(folder, IgnoredPaths.LongScript);
            File.WriteAllBytes(file, ByteText.Encode(script));
            return start([.. words.SkipLast(2), .. flags == "-c" ? [] : new[] { flags[..^1] }, file]);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private Exit Run(
        Shell shell,
        string script,
        Launch setting,
        string searchPath,
        CommandOutput output,
        Interruption stop
    )
    {
        if (shell == Shell.Default && ScriptOutline.PlainWords(script) is { } words)
        {
            try
            {
                return Start(words);
            }
            catch (IOException)
            {
                // Leave it to the shell, which runs a script that has no #! line, and reports any other fault.
            }
        }

        try
        {
            return WithScriptInFile(shell.WordsFor(script), Start);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            output.Append(isError: true, ByteText.Encode($"incr: {error.Message}\n"));
            return new Exit(CannotStart);
        }

        Exit Start(IReadOnlyList<string> words) =>
            host.Runner.Run(setting with { Program = Locate(words[0], searchPath), Arguments = words }, output, stop);
    }

    /// <exception cref="IOException">The name has no slash, and is not on the search path.</exception>
    private string Locate(string program, string searchPath)
    {
        const int NoSuchFile = 2;
        if (program.Contains('/'))
            return program;
        return programs.Find(searchPath, program) is { } found
            ? Paths.Join(host.Disk.Root, found)
            : throw new IOException($"'{program}' is not on PATH", NoSuchFile);
    }
}
