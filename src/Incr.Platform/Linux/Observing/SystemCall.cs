using static Incr.Host.Processes.Access;

namespace Incr.Platform.Linux.Observing;

/// <summary>A system call that is observed, with its arguments counted from zero as in its manual page.</summary>
/// <param name="Name">As in the kernel's headers.</param>
/// <param name="X64">The call's number on x86-64.</param>
/// <param name="Arm64">The call's number on Arm64; null for an old call that Arm64 never had.</param>
public sealed record SystemCall(string Name, int X64, int? Arm64)
{
    private const Access Makes = Creates | Unfollowed,
        Removes = Drops | Unfollowed,
        Linked = Reads | Restamps | Unfollowed,
        Source = MovesFrom | Unfollowed,
        Destination = MovesTo | Unfollowed;

    public static IReadOnlyList<SystemCall> All { get; } =
    [
        Reading("read", 0, 63),
        new("open", 2, null) { Paths = [new(None, 0)], Flags = (FlagSet.Open, 1) },
        new("openat", 257, 56) { Paths = [At(None, 0)], Flags = (FlagSet.Open, 2) },
        new("openat2", 437, 437) { Paths = [At(None, 0)], Flags = (FlagSet.OpenHow, 2) },
        new("creat", 85, null) { Paths = [new(Writes | Creates | Drops, 0)] },
        new("truncate", 76, 45) { Paths = [new(Reads | Writes, 0)] },
        new("stat", 4, null) { Paths = [new(Stats, 0)] },
        new("lstat", 6, null) { Paths = [new(Stats | Unfollowed, 0)] },
        Statting("newfstatat", 262, 79, flags: 3),
        Statting("statx", 332, 291, flags: 2),
        new("access", 21, null) { Paths = [new(Tests, 0)] },
        new("faccessat", 269, 48) { Paths = [At(Tests, 0)] },
        new("faccessat2", 439, 439) { Paths = [At(Tests, 0)], Flags = (FlagSet.At, 3) },
        new("readlink", 89, null) { Paths = [new(Tests | Unfollowed, 0)], Passes = Realpath(2) },
        new("readlinkat", 267, 78) { Paths = [At(Tests | Unfollowed, 0)], Passes = Realpath(3) },
        new("getdents", 78, null) { Paths = [Handle(Lists)] },
        new("getdents64", 217, 61) { Paths = [Handle(Lists)] },
        new("execve", 59, 221) { Paths = [new(Runs, 0)] },
        new("execveat", 322, 281) { Paths = [At(Runs, 0)], Flags = (FlagSet.At, 4) },
        new("chdir", 80, 49) { Paths = [new(Enters, 0)] },
        new("fchdir", 81, 50) { Paths = [Handle(Enters)] },
        new("mkdir", 83, null) { Paths = [new(Makes, 0)] },
        new("mkdirat", 258, 34) { Paths = [At(Makes, 0)] },
        new("mknod", 133, null) { Paths = [new(Makes, 0)] },
        new("mknodat", 259, 33) { Paths = [At(Makes, 0)] },
        new("symlink", 88, null) { Paths = [new(Makes, 1)] },
        new("symlinkat", 266, 36) { Paths = [At(Makes, 1)] },
        new("link", 86, null) { Paths = [new(Linked, 0), new(Makes, 1)] },
        new("linkat", 265, 37) { Paths = [At(Linked, 0), At(Makes, 2)], Flags = (FlagSet.Link, 4) },
        new("rename", 82, null) { Paths = [new(Source, 0), new(Destination, 1)] },
        new("renameat", 264, 38) { Paths = [At(Source, 0), At(Destination, 2)] },
        new("renameat2", 316, 276) { Paths = [At(Source, 0), At(Destination, 2)], Flags = (FlagSet.Rename, 4) },
        new("unlink", 87, null) { Paths = [new(Removes, 0)] },
        new("unlinkat", 263, 35) { Paths = [At(Removes, 0)] },
        new("rmdir", 84, null) { Paths = [new(Removes, 0)] },
        new("chmod", 90, null) { Paths = [new(Restamps, 0)] },
        new("fchmodat", 268, 53) { Paths = [At(Restamps, 0)] },
        new("fchmodat2", 452, 452) { Paths = [At(Restamps, 0)], Flags = (FlagSet.At, 3) },
        new("chown", 92, null) { Paths = [new(Restamps, 0)] },
        new("lchown", 94, null) { Paths = [new(Restamps | Unfollowed, 0)] },
        new("fchownat", 260, 54) { Paths = [At(Restamps, 0)], Flags = (FlagSet.At, 4) },
        new("utime", 132, null) { Paths = [new(Restamps, 0)] },
        new("utimes", 235, null) { Paths = [new(Restamps, 0)] },
        new("utimensat", 280, 88) { Paths = [At(Restamps, 0)], Flags = (FlagSet.At, 3) },
        new("clone", 56, 220) { Role = Role.Forks },
        new("clone3", 435, 435) { Role = Role.Forks },
        new("fork", 57, null) { Role = Role.Forks },
        new("vfork", 58, null) { Role = Role.Forks },
        new("chroot", 161, 51) { Role = Role.ChangesView },
        new("pivot_root", 155, 41) { Role = Role.ChangesView },
        new("mount", 165, 40) { Role = Role.ChangesView },
        new("move_mount", 429, 429) { Role = Role.ChangesView },
        new("setns", 308, 268) { Role = Role.ChangesView },
        new("rt_sigaction", 13, 134)
        {
            Role = Role.HandlesSignal,
            Passes = [[.. SignalSet.Unannounced.Select(signal => IsNot(0, signal))], [Is(1, 0)]],
        },
        new("alarm", 37, null) { Role = Role.ArmsTimer, Passes = [[Is(0, 0)]] },
        new("setitimer", 38, 103) { Role = Role.ArmsTimer },
        new("timer_settime", 223, 110) { Role = Role.ArmsTimer },
        new("ptrace", 101, 117)
        {
            Role = Role.Debugs,
            Passes = [[IsNot(0, Tracer.TraceMe), IsNot(0, Tracer.Attach), IsNot(0, Tracer.Seize)]],
        },
        Reading("readv", 19, 65),
        Reading("pread64", 17, 67),
        Reading("splice", 275, 76, sink: 2),
        Reading("sendfile", 40, 71, source: 1, sink: 0),
        Reading("copy_file_range", 326, 285),
        new("bind", 49, 200) { Role = Role.Binds, Address = 1 },
        new("listen", 50, 201) { Role = Role.Listens },
        new("connect", 42, 203) { Role = Role.Connects, Address = 1 },
        new("sendto", 44, 206)
        {
            Role = Role.Sends,
            Address = 4,
            Passes = [[Is(5, 0)]],
        },
        new("sendmsg", 46, 211) { Role = Role.Sends },
        new("sendmmsg", 307, 269) { Role = Role.Sends },
        Signalling("kill", 62, 129, Receiver.ProcessOrGroup, signal: 1),
        Signalling("rt_sigqueueinfo", 129, 138, Receiver.ProcessOrGroup, signal: 1),
        Signalling("tkill", 200, 130, Receiver.Thread, signal: 1),
        Signalling("tgkill", 234, 131, Receiver.Thread, signal: 2),
        Signalling("rt_tgsigqueueinfo", 297, 240, Receiver.Thread, signal: 2),
        Signalling("pidfd_send_signal", 424, 424, Receiver.Descriptor, signal: 1),
    ];

    /// <summary>The observed calls that this processor has, by number.</summary>
    internal static Dictionary<int, SystemCall> Here { get; } =
        All.Where(call => !Libc.IsArm64 || call.Arm64 is not null)
            .ToDictionary(call => Libc.IsArm64 ? call.Arm64!.Value : call.X64);

    internal Role Role { get; private init; }

    internal PathArgument[] Paths { get; private init; } = [];

    internal (FlagSet Set, int Argument) Flags { get; private init; }

    /// <summary>
    /// The argument that points to a socket address, whose length follows. Null if the address is in a
    /// <c>struct msghdr</c>.
    /// </summary>
    internal int? Address { get; private init; }

    /// <summary>The argument with the descriptor that it copies its input to, if writing there can block.</summary>
    internal int? Sink { get; private init; }

    /// <summary>The argument with the signal's number, and what the argument before it names.</summary>
    internal (int Argument, Receiver Receiver) Signal { get; private init; }

    /// <summary>A call that meets every condition in one of these lists goes by unseen, and at no cost.</summary>
    internal Condition[][] Passes { get; private init; } = [];

    /// <summary>Whether the call opens a file, or asks for its status.</summary>
    internal bool IsOpenOrStat =>
        Flags.Set is FlagSet.Open or FlagSet.OpenHow || (Paths is [var path] && (path.Access & (Tests | Stats)) != 0);

    /// <summary>Whether a call with these arguments is one of <see cref="Passes"/>.</summary>
    internal bool LetsPass(ReadOnlySpan<nint> arguments)
    {
        var given = arguments.ToArray();
        return Passes.Any(conditions => conditions.All(condition => condition.IsMetBy(given)));
    }

    private static PathArgument At(Access access, int folder) => new(access, folder + 1, folder);

    private static PathArgument Handle(Access access) => new(access, Path: null, Folder: 0);

    private static Condition Is(int argument, int value) => new(argument, (uint)value, MustEqual: true);

    private static Condition IsNot(int argument, int value) => new(argument, (uint)value, MustEqual: false);

    /// <summary>
    /// Lets <c>fstat</c> pass, which some C libraries make with AT_EMPTY_PATH after nearly every open. A filter cannot
    /// see that the path is empty, so it goes by the descriptor and the flags that such a call has.
    /// </summary>
    private static SystemCall Statting(string name, int x64, int arm64, int flags) =>
        new(name, x64, arm64)
        {
            Paths = [At(Stats, 0)],
            Flags = (FlagSet.At, flags),
            Passes = [[IsNot(0, Libc.AT_FDCWD), Is(flags, Libc.AT_EMPTY_PATH)]],
        };

    /// <summary>
    /// Lets glibc's <c>realpath</c> pass, which is known by the size of its buffer. It makes two thirds of the calls of
    /// a compile, and observing them added 14% to a build of Lua.
    /// </summary>
    private static Condition[][] Realpath(int size) => [[Is(size, 1023)]];

    private static SystemCall Reading(string name, int x64, int arm64, int source = 0, int? sink = null) =>
        new(name, x64, arm64)
        {
            Role = Role.ReadsInput,
            Sink = sink,
            Passes = [[IsNot(source, 0)]],
        };

    /// <summary>
    /// A call that sends a signal. These pass unseen: signal 0, which only tests for a process; SIGTSTP, since a
    /// program that raises it after Ctrl-Z would wait for the stopped incr and stop again after <c>fg</c>; SIGURG, with
    /// which Go preempts its threads a hundred times a second; and signals to incr's own threads, which its runtime
    /// sends for a garbage collection, perhaps from the filtered thread.
    /// </summary>
    private static SystemCall Signalling(string name, int x64, int arm64, Receiver receiver, int signal)
    {
        Condition[][] always = [[Is(signal, 0)], [Is(signal, Libc.SIGTSTP)]];
        Condition[][] runtimes = [[Is(signal, Libc.SIGURG)], [Is(0, Environment.ProcessId)]];
        return new(name, x64, arm64)
        {
            Role = Role.SendsSignal,
            Signal = (signal, receiver),
            Passes = receiver == Receiver.Thread ? [.. always, .. runtimes] : always,
        };
    }
}

/// <summary>What a system call does, which decides how <see cref="CallDecoder"/> treats it.</summary>
internal enum Role
{
    UsesPaths,

    /// <summary>Afterwards a path may mean something else to the process than to incr.</summary>
    ChangesView,

    Forks,
    HandlesSignal,
    SendsSignal,
    ArmsTimer,

    /// <summary>It starts to trace a process, or asks to be traced.</summary>
    Debugs,

    ReadsInput,

    Binds,
    Listens,
    Connects,
    Sends,
}

/// <summary>How a call names whom it sends a signal to.</summary>
internal enum Receiver
{
    ProcessOrGroup,
    Thread,
    Descriptor,
}

/// <summary>Which family of flags a call takes.</summary>
internal enum FlagSet
{
    None,
    Open,

    /// <summary>The argument points to a <c>struct open_how</c>.</summary>
    OpenHow,

    At,
    Link,
    Rename,
}

/// <param name="Access">The access that the call makes, before its flags are applied.</param>
/// <param name="Path">The argument that points to the text; null if the descriptor itself is meant.</param>
/// <param name="Folder">
/// The argument with the descriptor that a relative path starts from; null for the working folder.
/// </param>
internal readonly record struct PathArgument(Access Access, int? Path, int? Folder = null);

/// <summary>A test of the lower 32 bits of a call's argument.</summary>
internal readonly record struct Condition(int Argument, uint Value, bool MustEqual)
{
    public bool IsMetBy(nint[] arguments) => ((uint)arguments[Argument] == Value) == MustEqual;
}
