namespace Incr.Host.Processes;

/// <summary>Runs programs. Safe on any thread.</summary>
public interface IRunner
{
    /// <summary>The system's load average; zero where there is none.</summary>
    double Load { get; }

    /// <summary>
    /// Why no launch can have an observer; null if one can. Finding out may take a millisecond, once.
    /// </summary>
    string? ObstacleToObserving { get; }

    /// <summary>Starts to work out <see cref="ObstacleToObserving"/> on another core: 0.6 ms of an edit.</summary>
    void PrepareToObserve() { }

    /// <summary>Whether a program gains privileges that it would lack if it were observed.</summary>
    /// <param name="program">An absolute path.</param>
    bool NeedsPrivileges(string program) => false;

    /// <summary>Returns when the program exits, even if something it started still holds its output open.</summary>
    /// <exception cref="IOException">It could not be started.</exception>
    Exit Run(Launch launch, CommandOutput output, Interruption interruption);

    /// <summary>
    /// Kills every other process that has a word in one of its environment variables, where the system can tell.
    /// </summary>
    void KillMarked(string variable, string word);

    /// <summary>Starts a jobserver, as a named pipe or as two descriptors.</summary>
    /// <returns>Null where there can be none.</returns>
    IJobSlots? OfferSlots(int jobs, bool isNamed) => null;

    /// <summary>Joins the jobserver of a build above.</summary>
    /// <returns>Null if it was not handed down.</returns>
    IJobSlots? JoinSlots(string address) => null;
}

/// <summary>
/// make's jobserver: a pipe with a byte for each job that may run besides the one that every build has for free.
/// </summary>
public interface IJobSlots : IDisposable
{
    /// <summary>As it follows <c>--jobserver-auth=</c>.</summary>
    string Address { get; }

    /// <summary>How many have been taken and not given back.</summary>
    int Held { get; }

    /// <summary>It never waits.</summary>
    bool TryTake();

    void GiveBack();
}

/// <param name="Program">A path, absolute or relative to <paramref name="Folder"/>.</param>
/// <param name="Arguments">Starting with the name that the program is called by.</param>
/// <param name="Folder">The working folder, absolute.</param>
/// <param name="Environment">Set on top of incr's own.</param>
public sealed record Launch(
    string Program,
    IReadOnlyList<string> Arguments,
    string Folder,
    IReadOnlyDictionary<string, string> Environment
)
{
    /// <summary>Those of incr's own variables that it does not get.</summary>
    public IReadOnlyCollection<string> Unset { get; init; } = [];

    /// <summary>A jobserver that it may use.</summary>
    public IJobSlots? Slots { get; init; }

    public Streams Streams { get; init; }

    /// <summary>
    /// It runs as make would run it: in incr's process group and session, with incr's standard input whatever
    /// <see cref="Streams"/> says, and ignoring the signals that incr ignores. Of the signals that incr gets, only
    /// SIGTERM is passed on, and only to the program itself, which is then awaited for as long as it takes.
    /// </summary>
    public bool FollowsMake { get; init; }

    /// <summary>
    /// A word in one of its variables. Where it has no process group of its own, that finds the processes which have
    /// lost their parent, when it has to be stopped.
    /// </summary>
    public (string Variable, string Word)? Mark { get; init; }

    public TimeSpan? Timeout { get; init; }

    public IObserver? Observer { get; init; }
}

public enum Streams
{
    /// <summary>
    /// No input. Output is collected, to be shown to the user as if the program had printed it there.
    /// </summary>
    Shown,

    /// <summary>No input. Standard output is collected apart from standard error, to be used as a value.</summary>
    Captured,

    /// <summary>incr's own streams, and its terminal.</summary>
    Inherited,

    /// <summary>The same, but that standard output is collected.</summary>
    Diverted,

    /// <summary>The same, but that all output is collected, as for <see cref="Shown"/>.</summary>
    CapturedWithInput,
}

public readonly record struct Exit(int Code, int Signal = 0, bool TimedOut = false)
{
    public bool IsSuccess => this == default;

    public override string ToString() =>
        TimedOut ? "ran out of time"
        : Signal != 0 ? $"was killed by signal {Signal}"
        : $"exited with code {Code}";
}

/// <summary>A request from outside to stop the build, or to write out its finished work. Safe on any thread.</summary>
/// <param name="outer">Its requests are this one's too.</param>
public sealed class Interruption(Interruption? outer = null)
{
    private const int Terminate = 15;

    private int signal;
    private int terminations;
    private bool wantsCheckpoint;

    public event Action? Requested;

    /// <summary>From when it is first raised, signals no longer end the process.</summary>
    public event Action? CatchingRequested;

    /// <summary>The first signal received, or zero.</summary>
    public int Signal => Volatile.Read(ref signal) is not 0 and var own ? own : outer?.Signal ?? 0;

    public bool IsRequested => Signal != 0;

    /// <summary>Whether one job is to stop while the build goes on, as after a save under <c>--watch</c>.</summary>
    public bool IsCancelled => outer is not null && Volatile.Read(ref signal) != 0;

    /// <summary>How often the process has received SIGTERM, which may follow a signal that ended nothing.</summary>
    public int Terminations => outer?.Terminations ?? Volatile.Read(ref terminations);

    /// <summary>
    /// Call it before anything that a signal must not cut short. Catching them takes a thread, which would be a tenth
    /// of a small build with nothing to do.
    /// </summary>
    public void CatchSignals() => Interlocked.Exchange(ref CatchingRequested, null)?.Invoke();

    public void Request(int received)
    {
        Interlocked.CompareExchange(ref signal, received, 0);
        if (received == Terminate)
            Interlocked.Increment(ref terminations);
        Requested?.Invoke();
    }

    public void RequestCheckpoint() => Volatile.Write(ref wantsCheckpoint, true);

    public bool TakeCheckpointRequest() => Interlocked.Exchange(ref wantsCheckpoint, false);
}
