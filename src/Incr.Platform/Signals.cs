using System.Runtime.InteropServices;

namespace Incr.Platform;

/// <summary>
/// Turns the signals that would end the process into a request to stop, and raises them again once all is tidy.
/// </summary>
public sealed class Signals : IDisposable
{
    private static readonly (PosixSignal Signal, int Number)[] Caught =
    [
        (PosixSignal.SIGHUP, 1),
        (PosixSignal.SIGINT, 2),
        (PosixSignal.SIGQUIT, 3),
        (PosixSignal.SIGTERM, 15),
    ];

    private readonly Interruption interruption;
    private readonly bool isNative;
    private readonly PosixSignalRegistration[] registrations;

    internal Signals(Interruption interruption, bool isNative)
    {
        (this.interruption, this.isNative) = (interruption, isNative);
        registrations = Array.ConvertAll(Caught, caught => PosixSignalRegistration.Create(caught.Signal, context =>
            {
                context.Cancel = true;
                interruption.Request(caught.Number);
            }));

        // The runtime's handler would wake a thread for each command, and may reap it before its runner can.
        if (isNative)
            Libc.signal(Libc.SIGCHLD, Libc.SIG_DFL);
    }

    /// <summary>
    /// Dies of the signal that was received, if one was: that is how a calling shell knows to stop its script.
    /// </summary>
    /// <returns>The exit code, if the process is still there to give one.</returns>
    public int Conclude(int exitCode)
    {
        if (isNative && interruption.IsRequested)
        {
            Libc.signal(interruption.Signal, Libc.SIG_DFL);
            Libc.raise(interruption.Signal);
        }

        return interruption.IsRequested ? 128 + interruption.Signal : exitCode;
    }

    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());
}
