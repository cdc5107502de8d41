namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Holds a new process back from its <c>execve</c> until a tracer has attached. All that <c>posix_spawn</c> can make a
/// process wait for is a file, so this one opens a file on which incr has a lease. A FIFO would do too, but would hold
/// the process for ever if incr ended meanwhile. See F_SETLEASE in fcntl(2).
/// </summary>
internal sealed class StartGate : IDisposable
{
    private const int F_SETOWN = 8,
        F_SETLEASE = 1024,
        F_RDLCK = 0,
        F_UNLCK = 2,
        MFD_CLOEXEC = 1;

    private readonly int leased;

    /// <exception cref="IOException">The system has no leases, or no descriptor to spare.</exception>
    public StartGate(Spawn spawn)
    {
        // Only a descriptor that is open for reading alone can have such a lease.
        var file = memfd_create("gate", MFD_CLOEXEC);
        leased = openat(AT_FDCWD, $"/proc/self/fd/{file}", O_RDONLY | O_CLOEXEC);
        close(file);
        if (fcntl(leased, F_SETLEASE, F_RDLCK) != 0)
        {
            close(leased);
            throw new IOException("cannot take a lease on a file");
        }

        // The holder would be told of the waiting process by SIGIO, which ends it.
        _ = fcntl(leased, F_SETOWN, 0);
        spawn.OpenToWrite($"/proc/{Environment.ProcessId}/fd/{leased}", closed: leased);
    }

    public void Open() => _ = fcntl(leased, F_SETLEASE, F_UNLCK);

    public void Dispose() => close(leased);
}
