using System.Text;

namespace Incr.Build;

/// <summary>
/// Turns a script into a process: the program itself where no shell is needed, which halves the cost.
/// </summary>
internal sealed class Launcher(BuildHost host, ToolSense tools, OutputLocks locks)
{
    /// <summary>Linux takes 128 KiB in one argument, so a longer script goes to the shell as a file.</summary>
    private const int LongestArgument = 120 << 10;

    private const int CannotStart = 127;

    /// <summary>Safe on any thread.</summary>
    public Exit Run(Job job, string script, TimeSpan? timeout, CommandOutput output, IObserver? observer)
    {
        var command = job.Command;
        var folder = Paths.Join(host.Disk.Root, command.Folder);
        var environment = new Dictionary<string, string>
        {
            ["PWD"] = folder,
            [OutputLocks.Variable] = locks.Inheritance(command),
        };
        foreach (var assignment in command.Recipe.Environment)
            environment[assignment.Name] = assignment.Value;
        var setting = new Launch("", [], folder, environment)
        {
            Streams =
                command.GivesText ? Streams.Captured
                : command.HasTerminal ? Streams.Inherited
                : Streams.Shown,
            Timeout = timeout,
            Observer = observer,
        };
        return Run(command.Shell, script, setting, tools.SearchPath(command.Folder, command.OwnPath), output, job.Stop);
    }

    public (Exit Exit, CommandOutput Output) Probe(Shell shell, string script)
    {
        var output = new CommandOutput();
        var environment = new Dictionary<string, string>
        {
            ["PWD"] = host.Disk.Root,
            [OutputLocks.Variable] = locks.Inheritance(null),
        };
        var setting = new Launch("", [], host.Disk.Root, environment) { Streams = Streams.Captured };
        var exit = Run(shell, script, setting, tools.SearchPath("", null), output, host.Interruption);
        if (output.TextOf(isError: true) is not "" and var errors)
            host.Report(new ProbePrinted(errors));
        return (exit, output);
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
                // The shell runs a script that has no #! line, and says what is wrong with anything else.
            }
        }

        string? file = null;
        try
        {
            if (Encoding.UTF8.GetByteCount(script) <= LongestArgument)
                return Start([.. shell.Words, "-e", "-c", script]);
            File.WriteAllBytes(file = Path.GetTempFileName(), ByteText.Encode(script));
            return Start([.. shell.Words, "-e", file]);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            output.Append(isError: true, ByteText.Encode($"incr: {error.Message}\n"));
            return new Exit(CannotStart);
        }
        finally
        {
            if (file is not null)
                File.Delete(file);
        }

        Exit Start(List<string> arguments)
        {
            var program = arguments[0].Contains('/')
                ? arguments[0]
                : Paths.Join(
                    host.Disk.Root,
                    tools.Find(searchPath, arguments[0]) ?? throw new IOException($"'{arguments[0]}' is not on PATH")
                );
            return host.Runner.Run(
                setting with
                {
                    Program = program,
                    Arguments = arguments,
                },
                output,
                stop
            );
        }
    }
}
