namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Keeps a command's daemons working. A process keeps its filter for good, and can open no file once the listener is
/// closed. So the listener goes to a second incr, which only lets calls through and ends with the last such process.
/// </summary>
public static class DaemonKeeper
{
    /// <summary>The only argument of that second incr. Its standard input is the listener.</summary>
    public const string Argument = "--keep-daemons-working";

    public static void Run()
    {
        // Whoever waits for the end of a pipe that incr inherited must not wait for this process.
        var open = Directory.GetFileSystemEntries("/proc/self/fd").Select(Path.GetFileName);
        foreach (var descriptor in open.Select(name => int.Parse(name!, CultureInfo.InvariantCulture)))
        {
            if (descriptor > 2 && fcntl(descriptor, F_GETFD) == 0)
                close(descriptor);
        }

        using var listener = new Listener(0);
        listener.LetAllThrough(Timeout.InfiniteTimeSpan);
    }

    internal static void HandOver(Listener listener)
    {
        // This link works even if incr's file has been replaced, as when incr builds itself.
        const string Self = "/proc/self/exe";

        var isHosted = Path.GetFileName(Environment.ProcessPath) == "dotnet";
        string[] words = isHosted ? ["dotnet", Environment.GetCommandLineArgs()[0], Argument] : ["incr", Argument];
        var runtime = Environment.GetEnvironmentVariable("DOTNET_ROOT") is { } root
            ? [$"DOTNET_ROOT={root}"]
            : Array.Empty<string>();
        using var spawn = new Spawn(Self, words, "/", POSIX_SPAWN_SETSID, runtime, inherited: []);
        spawn.Connect(input: listener.Descriptor, output: null, errors: null);

        // If no process can be started, the daemon fails; the command's own result is still good.
        spawn.StartUnattended();
    }
}
