namespace Incr.Host.Processes;

/// <summary>A request from outside to stop the build, or to write out its finished work. Safe on any thread.</summary>
/// <param name="outer">
/// What this one is part of: the build of a job, or the job that has started an inner build.
/// </param>
/// <param name="isBuild">Whether this one is for an inner build. Like make, that waits for its commands.</param>
public sealed class Interruption(Interruption? outer = null, bool isBuild = false)
{
    private const int Terminate = 15;

    private int signal;
    private int terminations;
    private bool wantsCheckpoint;

    public event Action? Requested;

    /// <summary>Raised by <see cref="CatchSignals"/>. From then on, signals no longer end the process.</summary>
    public event Action? CatchingRequested;

    /// <summary>The first signal received, or zero.</summary>
    public int Signal => Volatile.Read(ref signal) is not 0 and var own ? own : outer?.Signal ?? 0;

    public bool IsRequested => Signal != 0;

    /// <summary>Whether one job is to stop while the build goes on, as after a save under <c>--watch</c>.</summary>
    public bool IsCancelled => outer is not null && (outer.IsCancelled || (!isBuild && Volatile.Read(ref signal) != 0));

    /// <summary>How often the process has received SIGTERM, which may follow a signal that ended nothing.</summary>
    public int Terminations =>
        Math.Max(outer?.Terminations ?? 0, outer is null || isBuild ? Volatile.Read(ref terminations) : 0);

    /// <summary>
    /// Starts to catch signals; call it before anything that a signal must not cut short. Catching them takes a thread,
    /// which would be a tenth of the time of a small build with nothing to do.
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

    public bool TakeCheckpointRequest() =>
        Interlocked.Exchange(ref wantsCheckpoint, false) || outer?.TakeCheckpointRequest() == true;
}
