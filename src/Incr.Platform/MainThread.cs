namespace Incr.Platform;

public static class MainThread
{
    private const int UsualStack = 8 << 20;

    /// <summary>
    /// Runs the program with room for deep recursion. musl says that the first thread's stack ends where it has grown
    /// to so far, and every Makefile would then seem to be nested too deeply.
    /// </summary>
    public static T Run<T>(Func<T> program)
        where T : struct
    {
        var self = NativeLibrary.GetMainProgramHandle();
        if (!OperatingSystem.IsLinux() || NativeLibrary.TryGetExport(self, "gnu_get_libc_version", out _))
            return program();

        var result = default(T);
        var thread = new Thread(() => result = program(), UsualStack);
        thread.Start();
        thread.Join();
        return result;
    }
}
