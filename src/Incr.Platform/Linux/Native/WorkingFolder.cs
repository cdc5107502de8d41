namespace Incr.Platform.Linux.Native;

internal static unsafe class WorkingFolder
{
    /// <summary>Takes an absolute path through no link. It is asked anew, since a command may move it.</summary>
    public static bool Is(string folder)
    {
        var own = stackalloc byte[Libc.PATH_MAX];
        return Libc.getcwd(own, Libc.PATH_MAX) is not null && NativeText.Read(own) == folder;
    }
}
