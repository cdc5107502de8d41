namespace Incr.Platform.Linux.Observing;

/// <summary>Tells the standard input that incr was given from one that a command has set up itself.</summary>
internal sealed class StandardInput
{
    private const int KCMP_FILE = 0;

    /// <summary>Docker forbids <c>kcmp</c> by default, and a kernel may be built without it.</summary>
    private readonly bool canCompare;

    private readonly (ulong Device, ulong Inode)? file;
    private readonly int[] flags = [];
    private readonly int own;

    /// <summary>Make it before starting a program that inherits the descriptor, since it may be reopened.</summary>
    public StandardInput(int descriptor)
    {
        own = descriptor;
        if (canCompare = Compare(Environment.ProcessId, own) == 0)
            return;
        file = IdentityOf($"/proc/self/fd/{own}");
        if (file is not null && file == IdentityOf("/dev/null"))
            MarkNullInput();
        flags = [.. FlagsIn(Environment.ProcessId, own)];
    }

    /// <summary>Whether opening a path opens a thread's descriptor 0 again.</summary>
    public static bool IsNamedBy(string path, int thread) =>
        path is "/dev/stdin" or "/dev/fd/0" or "/proc/self/fd/0" or "/proc/thread-self/fd/0"
        || (path.EndsWith("/fd/0", StringComparison.Ordinal) && path == $"/proc/{thread}/fd/0");

    /// <summary>Whether a thread's descriptor 0 is a copy of incr's, and not just open on the same file.</summary>
    public bool IsInheritedBy(int thread)
    {
        if (canCompare)
            return Compare(thread, 0) == 0;
        return file is not null
            && file == IdentityOf($"/proc/{thread}/fd/0")
            && (file != IdentityOf("/dev/null") || FlagsIn(thread, 0).SequenceEqual(flags));
    }

    private nint Compare(int thread, int descriptor) =>
        syscall(IsArm64 ? 272 : 312, Environment.ProcessId, thread, KCMP_FILE, own, descriptor);

    /// <summary>The flags of an open file, less close-on-exec, which belongs to the descriptor.</summary>
    private static IEnumerable<int> FlagsIn(int thread, int descriptor) =>
        Processes
            .Field(thread, $"fdinfo/{descriptor}", "flags")
            .Select(octal => Convert.ToInt32(octal, 8) & ~O_CLOEXEC);

    /// <summary>
    /// Opens the null device anew with O_APPEND, which changes nothing for a reader. That flag then tells incr's input
    /// from the one in <c>cat &lt; /dev/null</c>.
    /// </summary>
    private void MarkNullInput()
    {
        if (openat(AT_FDCWD, "/dev/null", O_RDWR | O_APPEND | O_CLOEXEC) is not (> 0 and var marked))
            return;
        _ = dup3(marked, own, own == 0 ? 0 : O_CLOEXEC);
        close(marked);
    }
}
