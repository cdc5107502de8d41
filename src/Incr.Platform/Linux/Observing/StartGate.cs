namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Holds a new process back from its <c>execve</c> until a tracer has attached. All that <c>posix_spawn</c> can make a
/// process wait for is a file, so this one opens a FIFO that has no writer yet.
/// </summary>
internal sealed class StartGate : IDisposable
{
    private readonly int fifo;
    private int writer = -1;

    /// <exception cref="IOException">There is no place for a FIFO.</exception>
    public StartGate(Spawn spawn)
    {
        var name = DiskExtensions.NewTemporaryName("gate");
        fifo = mkfifo(name, Modes.Private) == 0 ? openat(AT_FDCWD, name, O_PATH | O_CLOEXEC) : -1;
        if (fifo < 0)
            throw Failure($"make the FIFO '{name}'", Errno);
        _ = unlinkat(AT_FDCWD, name, 0);
        spawn.OpenAndClose(Path, spare: fifo);
    }

    private string Path => $"/proc/{Environment.ProcessId}/fd/{fifo}";

    public void Open() => writer = openat(AT_FDCWD, Path, O_RDWR | O_CLOEXEC);

    public void Dispose()
    {
        close(writer);
        close(fifo);
    }
}
