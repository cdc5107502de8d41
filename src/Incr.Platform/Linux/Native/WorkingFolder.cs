namespace Incr.Platform.Linux.Native;

internal static unsafe class WorkingFolder
{
    /// <summary>
    /// Whether an absolute path with no links is incr's working folder. It asks the kernel each time, since a command
    /// may move that folder.
    /// </summary>
    public static bool Is(string folder)
    {
        var own = stackalloc byte[Libc.PATH_MAX];
        return Libc.getcwd(own, Libc.PATH_MAX) is not null && NativeText.Read(own) == folder;
    }
}
