namespace Incr.Platform.Linux.Observing;

/// <summary>Finds out whether commands can be observed, by observing one call of incr's own.</summary>
internal sealed class ObserverSelfTest : IObserver
{
    private bool hasSeen;

    /// <inheritdoc cref="IRunner.ObstacleToObserving"/>
    public static string? FindObstacle()
    {
        // Before Linux 5.9, a listener is not told when its last process has gone.
        if (Environment.OSVersion.Version < new Version(5, 9))
            return "that takes Linux 5.9";

        var selfTest = new ObserverSelfTest();
        try
        {
            var decoder = new CallDecoder("/", selfTest, input: null) { HasStarted = true };
            using var thread = new FilteredThread(new(WatchesInput: false, SeesForks: false));
            thread.Listener.Decoder = decoder;
            thread.Start(spawn: null);
            Filter.OwnSigaction = decoder.LastSigaction;
        }
        catch (FilterException error)
        {
            return error.Number == EBUSY ? "this incr is itself being observed" : error.Message;
        }

        return !selfTest.hasSeen || IsPtraceRestricted()
                ? "the system does not let a process read its children's memory"
            : new FileInfo("/proc/self").LinkTarget != $"{Environment.ProcessId}"
                ? "/proc is not mounted for this process"
            : null;
    }

    public void Saw(Access access, string path, string program) => hasSeen = true;

    public void Starts(string path, Func<IReadOnlyList<string>> arguments) { }

    public void Made(Contact contact, string detail, string program) { }

    public void Missed(string cause) { }

    /// <summary>
    /// Reads Yama's setting. The self-test cannot show it, since any process may read its own memory.
    /// </summary>
    private static bool IsPtraceRestricted() =>
        Processes.Read("/proc/sys/kernel/yama/ptrace_scope") switch
        {
            ['3', ..] => true,
            ['2', ..] => !Environment.IsPrivilegedProcess,
            _ => false,
        };
}
