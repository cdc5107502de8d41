using System.Runtime.InteropServices;
using System.Runtime.InteropServices.Marshalling;

namespace Incr.Platform;

/// <summary>
/// The C library's functions, under their own names. The constants are those that x64 and arm64 share.
/// </summary>
internal static unsafe partial class Libc
{
    public const int ENOENT = 2,
        EINTR = 4,
        EAGAIN = 11,
        ENOMEM = 12,
        EACCES = 13,
        EEXIST = 17,
        EXDEV = 18,
        ENOTDIR = 20,
        ENOSPC = 28;
    public const int ENAMETOOLONG = 36,
        ELOOP = 40;
    public const int O_RDONLY = 0,
        O_WRONLY = 1,
        O_RDWR = 2,
        O_CREAT = 0x40,
        O_EXCL = 0x80,
        O_NOCTTY = 0x100,
        O_NONBLOCK = 0x800,
        O_CLOEXEC = 0x80000,
        O_PATH = 0x200000;
    public const int AT_FDCWD = -100,
        AT_SYMLINK_NOFOLLOW = 0x100,
        AT_REMOVEDIR = 0x200,
        AT_EMPTY_PATH = 0x1000;
    public const uint STATX_BASIC_STATS = 0x7FF;
    public const int CLOCK_REALTIME = 0,
        CLOCK_REALTIME_COARSE = 5;
    public const int SIGKILL = 9,
        SIGTERM = 15,
        SIGCHLD = 17,
        SIGCONT = 18,
        SIG_DFL = 0;
    public const short POSIX_SPAWN_SETPGROUP = 2,
        POSIX_SPAWN_SETSIGDEF = 4,
        POSIX_SPAWN_SETSIGMASK = 8,
        POSIX_SPAWN_SETSID = 0x80;
    public const short POLLIN = 1,
        POLLOUT = 4;
    public const int WNOHANG = 1,
        TCSANOW = 0,
        TIOCGWINSZ = 0x5413,
        TIOCSWINSZ = 0x5414,
        SYS_pidfd_open = 434;

    /// <summary>
    /// Room for any structure that only the library looks into. The largest, spawn's attributes, takes 336 bytes.
    /// </summary>
    public const int OpaqueSize = 512;

    private const string Library = "libc";

    public static int Errno => Marshal.GetLastPInvokeError();

    public static IOException Failure(string action, int errno)
    {
        var cause = Marshal.GetPInvokeErrorMessage(errno);
        return new IOException($"cannot {action}: {char.ToLowerInvariant(cause[0])}{cause[1..]}");
    }

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int statx(int folder, string path, int flags, uint mask, out Statx status);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int openat(int folder, string path, int flags, int mode = 0);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int symlinkat(string target, int folder, string path);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int fchmodat(int folder, string path, int mode, int flags);

    [LibraryImport(Library, StringMarshallingCustomType = typeof(NativeText))]
    public static partial nint readlinkat(int folder, string path, byte* buffer, nint size);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial byte* realpath(string path, byte* resolved);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int mkdirat(int folder, string path, uint mode);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int unlinkat(int folder, string path, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int renameat(int fromFolder, string from, int toFolder, string to);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint getdents64(int folder, byte* buffer, nint size);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint read(int descriptor, byte* buffer, nint size);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint write(int descriptor, byte* buffer, nint size);

    [LibraryImport(Library)]
    public static partial void close(int descriptor);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int pipe2(int* ends, int flags);

    [LibraryImport(Library)]
    public static partial int poll(PollDescriptor* descriptors, nuint count, int milliseconds);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int inotify_init1(int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int inotify_add_watch(int descriptor, string path, uint mask);

    [LibraryImport(Library)]
    public static partial void inotify_rm_watch(int descriptor, int watch);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int eventfd(uint value, int flags);

    [LibraryImport(Library, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int statfs(string path, byte* status);

    [LibraryImport(Library)]
    public static partial void clock_gettime(int clock, out TimeSpec time);

    [LibraryImport(Library)]
    public static partial int getloadavg(out double load, int count);

    [LibraryImport(Library)]
    public static partial int isatty(int descriptor);

    [LibraryImport(Library)]
    public static partial int ioctl(int descriptor, nuint request, ref WindowSize size);

    [LibraryImport(Library)]
    public static partial int unlockpt(int master);

    [LibraryImport(Library)]
    public static partial int ptsname_r(int master, byte* buffer, nint size);

    [LibraryImport(Library)]
    public static partial void tcgetattr(int descriptor, byte* settings);

    [LibraryImport(Library)]
    public static partial void cfmakeraw(byte* settings);

    [LibraryImport(Library)]
    public static partial void tcsetattr(int descriptor, int when, byte* settings);

    [LibraryImport(Library, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int posix_spawn(
        out int process,
        string path,
        byte* actions,
        byte* attributes,
        nint[] arguments,
        nint[] environment
    );

    [LibraryImport(Library)]
    public static partial void posix_spawn_file_actions_init(byte* actions);

    [LibraryImport(Library)]
    public static partial void posix_spawn_file_actions_destroy(byte* actions);

    [LibraryImport(Library)]
    public static partial void posix_spawn_file_actions_adddup2(byte* actions, int from, int to);

    [LibraryImport(Library, StringMarshallingCustomType = typeof(NativeText))]
    public static partial void posix_spawn_file_actions_addopen(
        byte* actions,
        int descriptor,
        string path,
        int flags,
        uint mode
    );

    [LibraryImport(Library, StringMarshallingCustomType = typeof(NativeText))]
    public static partial void posix_spawn_file_actions_addchdir_np(byte* actions, string path);

    [LibraryImport(Library)]
    public static partial void posix_spawnattr_init(byte* attributes);

    [LibraryImport(Library)]
    public static partial void posix_spawnattr_setflags(byte* attributes, short flags);

    [LibraryImport(Library)]
    public static partial void posix_spawnattr_setsigdefault(byte* attributes, byte* signals);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int waitpid(int process, out int status, int options);

    [LibraryImport(Library)]
    public static partial int kill(int process, int signal);

    [LibraryImport(Library)]
    public static partial void signal(int signal, nint handler);

    [LibraryImport(Library)]
    public static partial void raise(int signal);

    [LibraryImport(Library)]
    public static partial nint syscall(nint number, nint first, nint second);
}

[StructLayout(LayoutKind.Explicit, Size = 256)]
internal struct Statx
{
    [FieldOffset(16)]
    public int Links;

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

    /// <summary>The major and the minor number.</summary>
    [FieldOffset(136)]
    public ulong Device;
}

[StructLayout(LayoutKind.Sequential, Size = 16)]
internal readonly record struct TimeSpec(long Seconds, uint Nanoseconds)
{
    public long InNanoseconds => (Seconds * 1_000_000_000) + Nanoseconds;
}

[StructLayout(LayoutKind.Sequential)]
internal record struct PollDescriptor(int Descriptor, short Wanted, short Happened = 0);

[StructLayout(LayoutKind.Sequential, Size = 8)]
internal record struct WindowSize(ushort Rows, ushort Columns);

/// <summary>Strings as C has them, with every byte kept.</summary>
[CustomMarshaller(typeof(string), MarshalMode.ManagedToUnmanagedIn, typeof(Argument))]
internal static unsafe class NativeText
{
    public static string Read(byte* text) => ByteText.Decode(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text));

    /// <returns>To be given to <see cref="Free"/>.</returns>
    public static nint Allocate(string text)
    {
        var size = ByteText.MaxByteCount(text) + 1;
        return (nint)Write(text, (byte*)NativeMemory.Alloc((nuint)size), size);
    }

    public static void Free(nint text) => NativeMemory.Free((void*)text);

    private static byte* Write(string text, byte* buffer, int size)
    {
        buffer[ByteText.Encode(text, new Span<byte>(buffer, size))] = 0;
        return buffer;
    }

    /// <summary>On the caller's stack, if it fits there.</summary>
    public ref struct Argument
    {
        private byte* encoded;
        private nint allocated;

        public static int BufferSize => 768;

        public void FromManaged(string text, Span<byte> buffer)
        {
            fixed (byte* stack = buffer)
            {
                encoded =
                    ByteText.MaxByteCount(text) < buffer.Length
                        ? Write(text, stack, buffer.Length)
                        : (byte*)(allocated = Allocate(text));
            }
        }

        public readonly byte* ToUnmanaged() => encoded;

        public readonly void Free()
        {
            if (allocated != 0)
                NativeText.Free(allocated);
        }
    }
}
