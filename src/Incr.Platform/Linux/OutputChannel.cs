namespace Incr.Platform.Linux;

/// <summary>A pipe or a pseudo-terminal, through which a child's output is collected.</summary>
internal sealed unsafe class OutputChannel(int readEnd, int writeEnd, bool isError) : IDisposable
{
    private const int BufferSize = 16 << 10;

    /// <summary>
    /// More than a pipe holds, so one drain takes all that a child left. It is finite, since a daemon may write for
    /// ever.
    /// </summary>
    private const int MostInOneDrain = 2 << 20;

    /// <summary>incr's end; negative once every writer has closed the other.</summary>
    public int ReadEnd { get; private set; } = readEnd;

    public int WriteEnd { get; private set; } = writeEnd;

    /// <summary>
    /// Tells when the output can go nowhere. The channel then closes, so that the child gets SIGPIPE.
    /// </summary>
    public Func<bool>? IsUnwanted { get; set; }

    public static OutputChannel Pipe(bool isError)
    {
        var ends = stackalloc int[2];
        return pipe2(ends, O_CLOEXEC) == 0
            ? new OutputChannel(ends[0], ends[1], isError)
            : throw Failure("make a pipe", Errno);
    }

    /// <summary>
    /// Opens a pseudo-terminal, or else a pipe. Compilers colour their messages only for a terminal, and no one flag
    /// forces colour in them all.
    /// </summary>
    public static OutputChannel TerminalOrPipe(int width, bool isError)
    {
        const int Flags = O_RDWR | O_NOCTTY | O_CLOEXEC;

        var master = openat(AT_FDCWD, "/dev/ptmx", Flags);
        var scratch = stackalloc byte[OpaqueSize];
        var isNamed = master >= 0 && unlockpt(master) == 0 && ptsname_r(master, scratch, OpaqueSize) == 0;
        if (!isNamed || openat(AT_FDCWD, NativeText.Read(scratch), Flags) is not (>= 0 and var slave))
        {
            close(master);
            return Pipe(isError);
        }

        // Raw, so that line ends come through as they were written.
        tcgetattr(slave, scratch);
        cfmakeraw(scratch);
        tcsetattr(slave, TCSANOW, scratch);
        var size = new WindowSize(Rows: 24, (ushort)width);
        ioctl(slave, TIOCSWINSZ, ref size);
        return new OutputChannel(master, slave, isError);
    }

    public void CloseWriteEnd() => WriteEnd = Close(WriteEnd);

    /// <summary>Reads the output that is waiting, without blocking.</summary>
    public void Drain(CommandOutput output)
    {
        var buffer = stackalloc byte[BufferSize];
        var waiting = new PollDescriptor(ReadEnd, POLLIN);
        for (nint taken = 0; ReadEnd >= 0 && taken < MostInOneDrain;)
        {
            var ready = poll(&waiting, 1, 0);
            if (ready == 0)
                return;
            if (ready < 0)
                continue;

            var length = read(ReadEnd, buffer, BufferSize);
            if (length > 0)
                output.Append(isError, new ReadOnlySpan<byte>(buffer, (int)length));
            else if (length == 0 || Errno != EINTR)
                ReadEnd = Close(ReadEnd);
            if (IsUnwanted?.Invoke() == true)
                ReadEnd = Close(ReadEnd);
            taken += length;
        }
    }

    /// <summary>
    /// Hands the read end to <c>cat</c>, which copies it to incr's own stream. Otherwise a job that the child left in
    /// the background would die of SIGPIPE at its next write.
    /// </summary>
    public void ForwardLaterOutput(LinuxTerminal terminal)
    {
        if (ReadEnd < 0)
            return;
        using var spawn = new Spawn("/bin/cat", ["cat"], "/", isolation: 0, [], []);
        spawn.Connect(input: ReadEnd, output: terminal.DescriptorOf(isError), errors: null);
        spawn.StartUnattended();
    }

    public void Dispose() => (ReadEnd, WriteEnd) = (Close(ReadEnd), Close(WriteEnd));

    private static int Close(int descriptor)
    {
        if (descriptor >= 0)
            close(descriptor);
        return -1;
    }
}
