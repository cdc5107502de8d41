namespace Incr.Platform.Linux.Observing;

/// <summary>How commands can be observed on this system.</summary>
/// <param name="Traces">Whether it takes ptrace, since incr can have no seccomp listener.</param>
/// <param name="Obstacle">Why they cannot be observed at all; null if they can.</param>
internal sealed record ObservingMethod(bool Traces, string? Obstacle);

/// <summary>Finds out how commands can be observed, by observing one call of incr's own.</summary>
internal sealed class ObserverSelfTest : IObserver
{
    private bool hasSeen;

    public static ObservingMethod FindMethod()
    {
        const string Unreadable = "the system does not let a process read its children's memory";

        // Yama cannot show in a test, since any process may read its own memory.
        var scope = Processes.Read("/proc/sys/kernel/yama/ptrace_scope").Trim();
        if (scope == "3" || (scope == "2" && !Environment.IsPrivilegedProcess))
            return new(Traces: false, Unreadable);
        if (new FileInfo("/proc/self").LinkTarget != $"{Environment.ProcessId}")
            return new(Traces: false, "/proc is not mounted for this process");

        var selfTest = new ObserverSelfTest();
        if (selfTest.TryFilter() is { } obstacle)
            return new(Traces: true, selfTest.TryTracing() ? null : $"{obstacle}, and ptrace does not work either");
        if (scope == "1")
            Orphans.Adopt();
        return new(Traces: false, selfTest.hasSeen ? null : Unreadable);
    }

    public void Saw(Access access, string path, string program) => hasSeen = true;

    public void Starts(string path, Func<IReadOnlyList<string>> arguments) { }

    public void Made(Contact contact, string detail, string program) { }

    public void Missed(string cause) { }

    /// <returns>Why there can be no filter; null if there can.</returns>
    private string? TryFilter()
    {
        // Before Linux 5.9, a listener is not told when its last process has gone.
        if (Environment.OSVersion.Version < new Version(5, 9))
            return "a seccomp listener takes Linux 5.9";
        try
        {
            var decoder = new CallDecoder("/", this, input: null) { HasStarted = true };
            using var thread = new FilteredThread(new(WatchesInput: false, SeesForks: false));
            thread.Listener.Decoder = decoder;
            thread.Start(spawn: null);
            Filter.OwnSigaction = decoder.LastSigaction;
            return null;
        }
        catch (FilterException error)
        {
            return error.Number == EBUSY ? "another program has a seccomp listener here" : error.Message;
        }
    }

    /// <summary>Traces a process as far as an <c>execve</c> that must fail.</summary>
    private bool TryTracing() =>
        Processes.AreChildrenListed
        && FileErrors.OrDefault(() =>
        {
            using var spawn = new Spawn("/dev/null/program", ["program"], "/", isolation: 0, [], []);
            using var program = new TracedProgram(new CallDecoder("/", this, input: null), this);
            program.Start(spawn);
            return hasSeen;
        });
}
