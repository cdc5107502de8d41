namespace Incr.Platform.Linux.Observing;

/// <summary>Tells the standard input that incr was given from one that a command has set up itself.</summary>
internal sealed class StandardInput
{
    private const int KCMP_FILE = 0;

    private static readonly Lazy<StandardInput> Instance = new(() => new());

    /// <summary>Docker forbids <c>kcmp</c> by default, and a kernel may be built without it.</summary>
    private readonly bool canCompare = Compare(Environment.ProcessId) == 0;

    private readonly (ulong Device, ulong Inode)? file;
    private readonly string[] flags = [];

    private StandardInput()
    {
        if (canCompare)
            return;
        file = IdentityOf("/proc/self/fd/0");
        if (file is not null && file == IdentityOf("/dev/null"))
            MarkNullInput();
        flags = FlagsIn(Environment.ProcessId);
    }

    /// <summary>Get it before starting a program that inherits it, since it may reopen descriptor 0.</summary>
    public static StandardInput Own => Instance.Value;

    /// <summary>Whether opening a path opens a thread's descriptor 0 again.</summary>
    public static bool IsNamedBy(string path, int thread) =>
        path is "/dev/stdin" or "/dev/fd/0" or "/proc/self/fd/0" or "/proc/thread-self/fd/0"
        || (path.EndsWith("/fd/0", StringComparison.Ordinal) && path == $"/proc/{thread}/fd/0");

    /// <summary>Whether a thread's descriptor 0 is a copy of incr's, and not just open on the same file.</summary>
    public bool IsInheritedBy(int thread)
    {
        if (canCompare)
            return Compare(thread) == 0;
        return file is not null
            && file == IdentityOf($"/proc/{thread}/fd/0")
            && (file != IdentityOf("/dev/null") || FlagsIn(thread).SequenceEqual(flags));
    }

    private static nint Compare(int thread) =>
        syscall(IsArm64 ? 272 : 312, Environment.ProcessId, thread, KCMP_FILE, 0, 0);

    private static string[] FlagsIn(int thread) => Processes.Field(thread, "fdinfo/0", "flags");

    /// <summary>
    /// Opens the null device anew with O_APPEND, which changes nothing for a reader. That flag then tells incr's input
    /// from the one in <c>cat &lt; /dev/null</c>.
    /// </summary>
    private static void MarkNullInput()
    {
        if (openat(AT_FDCWD, "/dev/null", O_RDWR | O_APPEND | O_CLOEXEC) is not (> 0 and var marked))
            return;
        _ = dup2(marked, 0);
        close(marked);
    }
}
