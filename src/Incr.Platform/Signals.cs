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

    private static readonly PosixSignal User1 = (PosixSignal)(OperatingSystem.IsLinux() ? 10 : 30);

    private readonly Interruption interruption;
    private readonly bool isNative;
    private readonly List<PosixSignalRegistration> registrations = [];

    internal Signals(Interruption interruption, bool isNative)
    {
        (this.interruption, this.isNative) = (interruption, isNative);
        interruption.CatchingRequested += CatchAll;
    }

    /// <summary>
    /// Ends the process by the signal that was received, if any, so that a calling shell knows to stop its script.
    /// </summary>
    /// <returns>The exit code, if the process has not died of a signal.</returns>
    public int ExitOrRaise(int exitCode)
    {
        if (isNative && interruption.IsRequested)
        {
            Libc.SetHandler(interruption.Signal, Libc.SIG_DFL);
            Libc.raise(interruption.Signal);
        }

        return interruption.IsRequested ? 128 + interruption.Signal : exitCode;
    }

    public void Dispose() => registrations.ForEach(registration => registration.Dispose());

    private void CatchAll()
    {
        foreach (var (signal, number) in Caught)
            registrations.Add(Catch(signal, () => interruption.Request(number)));
        if (!OperatingSystem.IsWindows())
            registrations.Add(Catch(User1, interruption.RequestCheckpoint));

        // The runtime's SIGCHLD handler would wake a thread for each command, and may reap it before incr's runner can.
        if (isNative)
            Libc.SetHandler(Libc.SIGCHLD, Libc.SIG_DFL);
    }

    private static PosixSignalRegistration Catch(PosixSignal signal, Action instead) =>
        PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            instead();
        });
}
