using static Incr.Platform.Libc;

namespace Incr.Platform;

/// <summary>
/// The standard streams without <see cref="Console"/>, which reads the terminal database and changes modes.
/// </summary>
internal sealed unsafe class LinuxTerminal(IReadOnlyDictionary<string, string> environment) : Terminal(environment)
{
    public override bool IsAttached { get; } = isatty(0) + isatty(1) + isatty(2) > 0;

    public override bool StreamsAreOneFile { get; } = IdentityOf(1) == IdentityOf(2);

    public override int Width
    {
        get
        {
            var size = default(WindowSize);
            return ioctl(1, TIOCGWINSZ, ref size) == 0 && size.Columns > 0 ? size.Columns : UsualWidth;
        }
    }

    /// <summary>Otherwise the next file opened takes a closed stream's number, and gets all that is printed.</summary>
    public static void FillClosedStreams()
    {
        int descriptor;
        while ((descriptor = openat(AT_FDCWD, "/dev/null", O_RDWR)) is >= 0 and <= 2) { }
        close(descriptor);
    }

    public override void Write(bool isError, ReadOnlySpan<byte> bytes)
    {
        var stream = new PollDescriptor(isError ? 2 : 1, POLLOUT);
        fixed (byte* start = bytes)
        {
            for (nint done = 0; done < bytes.Length;)
            {
                var length = write(stream.Descriptor, start + done, bytes.Length - done);
                if (length >= 0)
                    done += length;
                else if (Errno is EAGAIN or EINTR)
                    _ = poll(&stream, 1, Timeout.Infinite);
                else
                    return;
            }
        }
    }

    public override bool IsTerminal(bool isError) => isatty(isError ? 2 : 1) == 1;

    private static (ulong Device, ulong Inode) IdentityOf(int descriptor) =>
        statx(descriptor, "", AT_EMPTY_PATH, STATX_BASIC_STATS, out var status) == 0
            ? (status.Device, status.Inode)
            : default;
}
