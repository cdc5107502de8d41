namespace Incr.Platform.Linux;

/// <summary>Does without <see cref="Console"/>, which reads the terminal database and changes modes.</summary>
internal sealed class LinuxTerminal(IReadOnlyDictionary<string, string> environment, StandardStreams streams)
    : Terminal(environment)
{
    /// <summary>
    /// The errno of a failed write to each standard stream. Inner builds write to these through their outer build's
    /// terminal.
    /// </summary>
    private static readonly int[] WriteErrors = new int[3];

    private bool streamsAreOneFile =
        IdentityOf("", AT_EMPTY_PATH, streams.Output) == IdentityOf("", AT_EMPTY_PATH, streams.Errors);

    public StandardStreams Streams => streams;

    public override bool IsAttached { get; } = streams.All.Any(stream => isatty(stream) == 1);

    public override bool StreamsAreOneFile => streamsAreOneFile;

    public override bool HasLostOutput => WriteErrors[1] is not (0 or EPIPE);

    public override int Width
    {
        get
        {
            var size = default(WindowSize);
            var isKnown = ioctl(streams.Output, TIOCGWINSZ, ref size) == 0 && size.Columns > 0;
            return isKnown ? size.Columns : UsualWidth;
        }
    }

    /// <summary>
    /// Opens the null device on each closed standard stream. Otherwise the next file opened would take that number, and
    /// get all that is printed.
    /// </summary>
    public static void FillClosedStreams()
    {
        int descriptor;
        while ((descriptor = openat(AT_FDCWD, "/dev/null", O_RDWR)) is >= 0 and <= 2) { }
        close(descriptor);
    }

    public override void Write(bool isError, ReadOnlySpan<byte> bytes)
    {
        if (!DescriptorStream.TryWrite(DescriptorOf(isError), bytes) && DescriptorOf(isError) is (1 or 2) and var own)
            WriteErrors[own] = Errno;
    }

    /// <summary>Whether a write to one of the process's own streams has failed, as when its reader has gone.</summary>
    public bool HasFailed(bool isError) => DescriptorOf(isError) is (1 or 2) and var own && WriteErrors[own] != 0;

    public override bool IsTerminal(bool isError) => isatty(DescriptorOf(isError)) == 1;

    public int DescriptorOf(bool isError) => isError ? streams.Errors : streams.Output;

    public override Stream ReserveOutput()
    {
        var reserved = fcntl(1, F_DUPFD_CLOEXEC, 3);
        if (reserved < 0 || dup2(2, 1) < 0)
            throw Failure("use standard output", Errno);
        streamsAreOneFile = true;
        return new DescriptorStream(reserved);
    }
}
