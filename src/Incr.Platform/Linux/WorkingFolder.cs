namespace Incr.Platform;

internal static unsafe class WorkingFolder
{
    private const int LongestPath = 4096;

    /// <summary>Whether that is what an absolute path through no link names now. A command may have moved it.</summary>
    public static bool Is(string folder)
    {
        var own = stackalloc byte[LongestPath];
        return Libc.getcwd(own, LongestPath) is not null && NativeText.Read(own) == folder;
    }
}
