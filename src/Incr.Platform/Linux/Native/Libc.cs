namespace Incr.Platform.Linux.Native;

/// <summary>
/// The C library's functions, under their own names. The constants are those that x64 and arm64 share.
/// </summary>
internal static unsafe partial class Libc
{
    public const int EPERM = 1,
        ENOENT = 2,
        ESRCH = 3,
        EINTR = 4,
        EAGAIN = 11,
        EPIPE = 32,
        ENOMEM = 12,
        EACCES = 13,
        EBUSY = 16,
        EEXIST = 17,
        EXDEV = 18,
        ENOTDIR = 20,
        EINVAL = 22,
        ENOSPC = 28,
        ENAMETOOLONG = 36,
        ELOOP = 40;
    public const int O_RDONLY = 0,
        O_WRONLY = 1,
        O_RDWR = 2,
        O_CREAT = 0x40,
        O_EXCL = 0x80,
        O_NOCTTY = 0x100,
        O_TRUNC = 0x200,
        O_APPEND = 0x400,
        O_NONBLOCK = 0x800,
        O_CLOEXEC = 0x80000,
        O_PATH = 0x200000;
    public const int AT_FDCWD = -100,
        AT_SYMLINK_NOFOLLOW = 0x100,
        AT_REMOVEDIR = 0x200,
        AT_EMPTY_PATH = 0x1000;
    public const int F_GETFD = 1,
        F_DUPFD_CLOEXEC = 1030;
    public const int X_OK = 1,
        W_OK = 2;
    public const int PATH_MAX = 4096;
    public const uint STATX_BASIC_STATS = 0x7FF;
    public const int CLOCK_REALTIME = 0,
        CLOCK_REALTIME_COARSE = 5;
    public const int SIGHUP = 1,
        SIGINT = 2,
        SIGQUIT = 3,
        SIGKILL = 9,
        SIGPIPE = 13,
        SIGTERM = 15,
        SIGCHLD = 17,
        SIGCONT = 18,
        SIGTSTP = 20,
        SIGURG = 23,
        SIGWINCH = 28,
        SIGIO = 29,
        SIG_DFL = 0,
        SIG_IGN = 1;
    public const int S_IFMT = 0xF000,
        S_IFIFO = 0x1000,
        S_IFCHR = 0x2000,
        S_IFREG = 0x8000;
    public const int AF_UNIX = 1;
    public const short POSIX_SPAWN_SETPGROUP = 2,
        POSIX_SPAWN_SETSIGDEF = 4,
        POSIX_SPAWN_SETSIGMASK = 8,
        POSIX_SPAWN_SETSID = 0x80;
    public const short POLLIN = 1,
        POLLOUT = 4;
    public const int WNOHANG = 1,
        P_PID = 1,
        WSTOPPED = 2,
        WEXITED = 4,
        WNOWAIT = 0x100_0000,
        CLD_TRAPPED = 4,
        EFD_SEMAPHORE = 1,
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

    public static bool IsArm64 => RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    private static int SYS_statx => IsArm64 ? 291 : 332;

    public static IOException Failure(string action, int errno)
    {
        var cause = Marshal.GetPInvokeErrorMessage(errno);
        return new IOException($"cannot {action}: {char.ToLowerInvariant(cause[0])}{cause[1..]}", errno);
    }

    /// <summary>Follows links. A relative path starts from the working folder.</summary>
    public static bool TryStat(string path, out Statx status) =>
        statx(AT_FDCWD, path, 0, STATX_BASIC_STATS, out status) == 0;

    /// <summary>A descriptor from which to look up paths in a folder.</summary>
    public static int Enter(string folder) =>
        openat(AT_FDCWD, folder + "/", O_PATH | O_CLOEXEC) is >= 0 and var descriptor
            ? descriptor
            : throw Failure($"enter '{folder}'", Errno);

    /// <returns>Null if there is no such file.</returns>
    public static (ulong Device, ulong Inode)? IdentityOf(string path, int flags = 0, int from = AT_FDCWD) =>
        statx(from, path, flags, STATX_BASIC_STATS, out var status) == 0 ? (status.Device, status.Inode) : null;

    /// <summary>It goes by its number, since musl has no such function before 1.2.5.</summary>
    public static int statx(int folder, string path, int flags, uint mask, out Statx status) =>
        (int)syscall(SYS_statx, folder, path, flags, mask, out status);

    public static int statx(int folder, byte* path, int flags, uint mask, out Statx status) =>
        (int)syscall(SYS_statx, folder, path, flags, mask, out status);

    /// <summary>It goes by its number, since musl has no such function, or one that returns an <c>int</c>.</summary>
    public static nint getdents64(int folder, byte* buffer, nint size) =>
        syscall(IsArm64 ? 61 : 217, folder, (nint)buffer, size, 0, 0);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    private static partial nint syscall(nint number, int folder, string path, int flags, uint mask, out Statx status);

    [LibraryImport(Library)]
    private static partial nint syscall(nint number, int folder, byte* path, int flags, uint mask, out Statx status);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int openat(int folder, string path, int flags, int mode = 0);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int symlinkat(string target, int folder, string path);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int fchmodat(int folder, string path, int mode, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int utimensat(int folder, string path, void* times, int flags);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int mkfifo(string path, uint mode);

    [LibraryImport(Library, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int memfd_create(string name, uint flags);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int fchownat(int folder, string path, uint user, uint group, int flags);

    [LibraryImport(Library, StringMarshallingCustomType = typeof(NativeText))]
    public static partial int faccessat(int folder, string path, int mode, int flags);

    [LibraryImport(Library)]
    public static partial uint geteuid();

    [LibraryImport(Library)]
    public static partial int getppid();

    [LibraryImport(Library)]
    public static partial uint getegid();

    [LibraryImport(Library)]
    public static partial int umask(int mask);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
    public static partial nint llistxattr(string path, byte* names, nint size);

    [LibraryImport(Library, StringMarshallingCustomType = typeof(NativeText))]
    public static partial nint getxattr(string path, string name, byte* value, nint size);

    [LibraryImport(Library)]
    public static partial byte* getcwd(byte* buffer, nint size);

    [LibraryImport(Library, SetLastError = true, StringMarshallingCustomType = typeof(NativeText))]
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
    public static partial nint read(int descriptor, byte* buffer, nint size);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint write(int descriptor, byte* buffer, nint size);

    [LibraryImport(Library)]
    public static partial void close(int descriptor);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int pipe2(int* ends, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int socketpair(int family, int type, int protocol, int* ends);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint sendmsg(int socket, SocketMessage* message, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint recvmsg(int socket, SocketMessage* message, int flags);

    [LibraryImport(Library)]
    public static partial void shutdown(int socket, int how);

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

    [LibraryImport(Library)]
    public static partial int eventfd_read(int descriptor, ulong* value);

    [LibraryImport(Library)]
    public static partial void eventfd_write(int descriptor, ulong value);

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

    [LibraryImport(Library, SetLastError = true)]
    public static partial int ioctl(int descriptor, nuint request, void* argument);

    [LibraryImport(Library)]
    public static partial int fcntl(int descriptor, int request);

    [LibraryImport(Library)]
    public static partial int fcntl(int descriptor, int request, nint argument);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int dup2(int from, int to);

    [LibraryImport(Library)]
    public static partial int dup3(int from, int to, int flags);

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

    [LibraryImport(Library)]
    public static partial int posix_spawn(
        int* process,
        nint path,
        byte* actions,
        byte* attributes,
        nint* arguments,
        nint* environment
    );

    [LibraryImport(Library)]
    public static partial void posix_spawn_file_actions_init(byte* actions);

    [LibraryImport(Library)]
    public static partial void posix_spawn_file_actions_destroy(byte* actions);

    [LibraryImport(Library)]
    public static partial void posix_spawn_file_actions_adddup2(byte* actions, int from, int to);

    [LibraryImport(Library)]
    public static partial void posix_spawn_file_actions_addclose(byte* actions, int descriptor);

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
    public static partial void posix_spawnattr_setsigdefault(byte* attributes, SignalSet* signals);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int waitpid(int process, out int status, int options);

    [LibraryImport(Library)]
    public static partial int getpgrp();

    [LibraryImport(Library)]
    public static partial int kill(int process, int signal);

    /// <summary>Does what <c>signal</c> does, which the native binary's link has made do nothing.</summary>
    /// <returns>The handler before.</returns>
    public static nint SetHandler(int signal, nint handler)
    {
        var action = stackalloc nint[OpaqueSize / sizeof(long)];
        var previous = stackalloc nint[OpaqueSize / sizeof(long)];
        action[0] = handler;
        sigaction(signal, action, previous);
        return previous[0];
    }

    /// <summary>In glibc's and musl's <c>struct sigaction</c>, the handler comes first.</summary>
    [LibraryImport(Library)]
    public static partial void sigaction(int signal, nint* action, nint* previous);

    [LibraryImport(Library)]
    public static partial void pthread_sigmask(int how, SignalSet* signals, SignalSet* previous);

    [LibraryImport(Library)]
    public static partial void raise(int signal);

    [LibraryImport(Library)]
    public static partial nint syscall(nint number, nint first, nint second, nint third = 0);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint syscall(nint number, nint first, nint second, nint third, nint fourth, nint fifth);

    [LibraryImport(Library)]
    public static partial int prctl(int option, nint first, nint second, nint third, nint fourth);

    [LibraryImport(Library)]
    public static partial void access(in byte path, int mode);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int waitid(int kind, int id, void* details, int options);

    [LibraryImport(Library)]
    public static partial int pthread_create(
        out nint thread,
        void* attributes,
        delegate* unmanaged<void*, void*> start,
        void* argument
    );

    [LibraryImport(Library)]
    public static partial void pthread_join(nint thread, void** result);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint process_vm_readv(
        int process,
        IoVector* local,
        nint count,
        IoVector* remote,
        nint remoteCount,
        nint flags
    );

    [LibraryImport(Library)]
    public static partial nint process_vm_writev(
        int process,
        IoVector* local,
        nint count,
        IoVector* remote,
        nint remoteCount,
        nint flags
    );
}
