namespace Incr.Platform.Linux;

internal static unsafe class WorkingFolder
{
    private const int LongestPath = 4096;

    /// <summary>Takes an absolute path through no link. It is asked anew, since a command may move it.</summary>
    public static bool Is(string folder)
    {
        var own = stackalloc byte[LongestPath];
        return Libc.getcwd(own, LongestPath) is not null && NativeText.Read(own) == folder;
    }
}
