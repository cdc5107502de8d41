namespace Incr.Host.Processes;

/// <summary>Runs programs. Safe on any thread.</summary>
public interface IRunner
{
    /// <summary>The system's load average; zero where there is none.</summary>
    double Load { get; }

    /// <summary>Changes with what programs learn from no file: the running kernel, the host's name, the user.</summary>
    string Identity => "";

    /// <summary>
    /// Why commands cannot be observed on this system; null if they can. Finding out may take a millisecond, once.
    /// </summary>
    string? ObstacleToObserving { get; }

    /// <summary>Whether observing would stop a command at every system call, as inside an observed command.</summary>
    bool ObservesSlowly => false;

    /// <summary>
    /// Starts to work out <see cref="ObstacleToObserving"/> on another core, which saves a small build 0.6 ms.
    /// </summary>
    void PrepareToObserve() { }

    /// <summary>Whether a program gains privileges that it would lack if it were observed.</summary>
    /// <param name="program">An absolute path.</param>
    bool NeedsPrivileges(string program) => false;

    /// <summary>Returns when the program exits, even if something it started still holds its output open.</summary>
    /// <exception cref="IOException">It could not be started.</exception>
    Exit Run(Launch launch, CommandOutput output, Interruption interruption);

    /// <summary>
    /// Kills every other process that has a word in an environment variable, where the system can tell.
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
    const string FifoPrefix = "fifo:";

    /// <summary>The text after <c>--jobserver-auth=</c> in <c>MAKEFLAGS</c>.</summary>
    string Address { get; }

    /// <summary>The descriptors that a command gets with the jobserver, in the form <c>3,4</c>.</summary>
    string Descriptors { get; }

    /// <summary>How many slots have been taken and not given back.</summary>
    int Held { get; }

    /// <summary>Takes a slot if one is free. It never waits.</summary>
    bool TryTake();

    /// <summary>Has another thread make one call as soon as a slot may be free, unless a call is pending.</summary>
    void WhenFree(Action wake);

    void GiveBack();

    /// <summary>The path in a FIFO's address; null for an address that is a pair of descriptors.</summary>
    static string? FifoAt(string address) => address.Split(FifoPrefix, 2) is ["", var path] ? path : null;
}

/// <summary>A program to start, and how.</summary>
/// <param name="Program">A path, absolute or relative to <paramref name="Folder"/>.</param>
/// <param name="Arguments">Starting with the name that the program is called by.</param>
/// <param name="Folder">The working folder, absolute.</param>
/// <param name="Environment">Variables that are set on top of incr's own environment.</param>
public sealed record Launch(
    string Program,
    IReadOnlyList<string> Arguments,
    string Folder,
    IReadOnlyDictionary<string, string> Environment
)
{
    /// <summary>The variables of incr's own environment that the program does not get.</summary>
    public IReadOnlyCollection<string> Unset { get; init; } = [];

    /// <summary>A jobserver that the program may use.</summary>
    public IJobSlots? Slots { get; init; }

    public Streams Streams { get; init; }

    /// <summary>
    /// Whether the program runs as under make: in incr's process group and session, with incr's standard input whatever
    /// <see cref="Streams"/> says, and ignoring the signals that incr ignores. Of the signals that incr gets, only
    /// SIGTERM is passed on, and only to the program itself, which is then awaited for as long as it takes.
    /// </summary>
    public bool FollowsMake { get; init; }

    /// <summary>
    /// A word in the program's environment that its descendants inherit. To stop a program that has no process group of
    /// its own, incr finds its orphaned descendants by this word.
    /// </summary>
    public (string Variable, string Word)? Mark { get; init; }

    public TimeSpan? Timeout { get; init; }

    public IObserver? Observer { get; init; }

    /// <summary>
    /// Whether the streams that the program would inherit pass through incr, as its collected output. It gets a
    /// terminal for each that is one.
    /// </summary>
    public bool IsMirrored { get; init; }

    /// <summary>
    /// Does the work of an incr that the observed program starts, on a thread of its own. It gives the exit code, or
    /// null to have that process do the work itself.
    /// </summary>
    public Func<InnerBuildRequest, int?>? InnerBuilds { get; init; }
}

/// <summary>Where a program's input comes from, and where its output goes.</summary>
public enum Streams
{
    /// <summary>No input. Output is collected, to be shown to the user as if the program had printed it.</summary>
    Shown,

    /// <summary>No input. Standard output is collected apart from standard error, to be used as a value.</summary>
    Captured,

    /// <summary>incr's own streams, and its terminal.</summary>
    Inherited,

    /// <summary>incr's own input and standard error. Standard output is collected.</summary>
    Diverted,

    /// <summary>incr's own input. All output is collected, as for <see cref="Shown"/>.</summary>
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
