namespace Incr.Platform.Linux.Native;

[StructLayout(LayoutKind.Explicit, Size = 256)]
internal struct Statx
{
    [FieldOffset(16)]
    public int Links;

    [FieldOffset(20)]
    public uint User;

    [FieldOffset(24)]
    public uint Group;

    [FieldOffset(28)]
    public ushort Mode;

    [FieldOffset(32)]
    public ulong Inode;

    [FieldOffset(40)]
    public long Size;

    [FieldOffset(96)]
    public TimeSpec Changed;

    [FieldOffset(112)]
    public TimeSpec Modified;

    /// <summary>The major number of the device that a special file stands for.</summary>
    [FieldOffset(128)]
    public uint SpecialMajor;

    /// <summary>The major and minor numbers of the file system's device.</summary>
    [FieldOffset(136)]
    public ulong Device;
}

[StructLayout(LayoutKind.Sequential, Size = 16)]
internal readonly record struct TimeSpec(long Seconds, uint Nanoseconds, uint Padding = 0)
{
    public long InNanoseconds => (Seconds * 1_000_000_000) + Nanoseconds;
}

[StructLayout(LayoutKind.Sequential)]
internal record struct PollDescriptor(int Descriptor, short Wanted, short Ready = 0);

[StructLayout(LayoutKind.Sequential, Size = 8)]
internal record struct WindowSize(ushort Rows, ushort Columns);

/// <summary><c>sigset_t</c>. It is filled by hand, since <c>sigaddset</c> refuses glibc's own two signals.</summary>
[StructLayout(LayoutKind.Sequential, Size = 128)]
internal record struct SignalSet(ulong Bits)
{
    /// <summary>The signals that arrive in normal work, with no observed call before them as a warning.</summary>
    public static int[] Unannounced => [Libc.SIGCHLD, Libc.SIGWINCH, Libc.SIGIO];

    public static SignalSet Of(params IEnumerable<int> signals)
    {
        var set = default(SignalSet);
        foreach (var signal in signals)
            set.Bits |= 1UL << (signal - 1);
        return set;
    }
}

/// <summary><c>struct iovec</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct IoVector(nint Start, nint Length);

/// <summary><c>struct msghdr</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct SocketMessage(
    nint Address,
    nint AddressLength,
    nint Vectors,
    nint VectorCount,
    nint Control,
    nint ControlLength,
    nint Flags = 0
);
