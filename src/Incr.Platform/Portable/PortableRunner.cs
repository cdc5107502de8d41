using System.ComponentModel;
using System.Diagnostics;
using CliWrap;
using CliWrap.Exceptions;

namespace Incr.Platform.Portable;

/// <summary>
/// Runs programs through CliWrap, where there are no native calls. A command that has to stop is killed with all it
/// started.
/// </summary>
internal sealed class PortableRunner(IReadOnlyDictionary<string, string> environment, Terminal terminal) : IRunner
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>
    /// How long after an exit the output may go on. CliWrap alone would wait for any daemon that holds the pipe.
    /// </summary>
    private static readonly TimeSpan LingerTime = TimeSpan.FromMilliseconds(250);

    public double Load => 0;

    public string ObstacleToObserving => "that takes Linux on x86-64 or Arm64";

    public Exit Run(Launch launch, CommandOutput output, Interruption interruption)
    {
        using var exited = new CancellationTokenSource();
        using var killed = new CancellationTokenSource();
        var variables = new Dictionary<string, string?>(environment!);
        foreach (var name in Environment.GetEnvironmentVariables().Keys)
            variables.TryAdd($"{name}", null);
        foreach (var (name, value) in launch.Environment)
            variables[name] = value;
        foreach (var name in launch.Unset)
            variables[name] = null;
        var command = Cli.Wrap(Paths.Join(launch.Folder, launch.Program))
            .WithArguments(launch.Arguments.Skip(1))
            .WithWorkingDirectory(launch.Folder)
            .WithEnvironmentVariables(variables)
            .WithValidation(CommandResultValidation.None)
            .WithStandardOutputPipe(Collect(isError: false))
            .WithStandardErrorPipe(Collect(isError: true));

        var startedAt = Stopwatch.GetTimestamp();
        try
        {
            using var running = command.ExecuteAsync(null, process => CancelAfterExit(process, exited), killed.Token);
            while (Task.WaitAny([running.Task], PollInterval) < 0)
            {
                if (interruption.IsRequested || Stopwatch.GetElapsedTime(startedAt) > launch.Timeout)
                    killed.Cancel();
            }

            return new Exit(running.GetAwaiter().GetResult().ExitCode);
        }
        catch (OperationCanceledException)
        {
            return new Exit(Code: 0, interruption.Signal, TimedOut: !interruption.IsRequested);
        }
        catch (Exception error) when (error is Win32Exception or CliWrapException or InvalidOperationException)
        {
            throw new IOException($"cannot run '{launch.Program}': {error.GetBaseException().Message}", error);
        }

        PipeTarget Collect(bool isError) =>
            PipeTarget.Create((stream, _) => CopyAsync(stream, bytes => Take(isError, bytes.Span), exited.Token));

        void Take(bool isError, ReadOnlySpan<byte> bytes)
        {
            if (launch.Streams == Streams.Inherited || (isError && launch.Streams == Streams.Diverted))
                terminal.Write(isError, bytes);
            else
                output.Append(isError, bytes);
        }
    }

    /// <summary>Does nothing, since the framework cannot read another process's environment.</summary>
    public void KillMarked(string variable, string word) { }

    private static void CancelAfterExit(Process process, CancellationTokenSource exited)
    {
        process.Exited += (_, _) => Linger();
        if (process.HasExited)
            Linger();

        void Linger()
        {
            try
            {
                exited.CancelAfter(LingerTime);
            }
            catch (ObjectDisposedException)
            {
                // The output ended first, as it nearly always does.
            }
        }
    }

    private static async Task CopyAsync(Stream stream, Action<ReadOnlyMemory<byte>> take, CancellationToken exited)
    {
        var buffer = new byte[64 << 10];
        try
        {
            // The token ends only a read that has to wait, so what is in the pipe already is never lost.
            int length;
            while ((length = await stream.ReadAsync(buffer, CancellationToken.None).AsTask().WaitAsync(exited)) > 0)
                take(buffer.AsMemory(0, length));
        }
        catch (OperationCanceledException) { }
    }
}
