using System.Diagnostics;

namespace Incr.Remote.Sharing;

/// <summary>
/// Keeps a server that is down, slow or refusing from costing more than one warning and a bounded wait. A request that
/// meets passing trouble is tried again. If that does not help, the server is left alone for a while, during which
/// every request ends at once. Safe on any thread.
/// </summary>
/// <param name="name">Such as "the shared cache at ...".</param>
internal sealed class CircuitBreaker(BuildHost host, BuildOptions options, string name)
{
    /// <summary>
    /// How many slow or refused requests in a row make an outage. A single slow one may be the first handshake.
    /// </summary>
    private const int MostSlowAnswers = 5,
        MostRefusals = 10;

    private const int MostTries = 4;

    /// <summary>
    /// When a request counts as slow, and when it is given up. The time for its bytes is added to both.
    /// </summary>
    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(1),
        BaseTimeout = TimeSpan.FromSeconds(5);

    /// <summary>The pause before a request's second try, and the most that its pauses may come to.</summary>
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100),
        LongestWait = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan ShortestOutage = TimeSpan.FromSeconds(2),
        PollInterval = TimeSpan.FromMilliseconds(50);

    private readonly Lock gate = new();
    private readonly OutageMarks marks = new(host.Disk, options, name);

    /// <summary>The last outage, until a request succeeds after it; null until the marks have been read.</summary>
    private Outage? outage;

    /// <summary>When a request last succeeded; zero if none has.</summary>
    private long answeredAt;

    private bool hasWarned;
    private string? warning;
    private int slowAnswers;
    private int refusals;

    public bool IsBroken => DateTime.UtcNow < LastOutage.Until;

    /// <summary>Whether a request would end at once, so that preparing one is in vain.</summary>
    public bool SkipsRequests => IsBroken || host.Interruption.IsRequested;

    private Outage LastOutage
    {
        get
        {
            lock (gate)
                return outage ??= marks.Read();
        }
    }

    /// <summary>Makes a request, with a time limit that suits about this many bytes.</summary>
    /// <param name="request">Must end when its token is cancelled, and may be called again after a failure.</param>
    /// <param name="excuses">Gets the last failure, and tells whether the server is to be used in spite of it.</param>
    /// <returns>The default value if the request failed.</returns>
    public T? Try<T>(long bytes, Func<CancellationToken, T> request, Predicate<Exception>? excuses = null)
    {
        var (transfer, start) = (ServerConstants.LongestTransfer(bytes), Stopwatch.GetTimestamp());
        var answer = Try(BaseTimeout + transfer, host.Interruption, request, excuses);
        if (Stopwatch.GetElapsedTime(start) is var taken && taken < Slow + transfer)
            Interlocked.Exchange(ref slowAnswers, 0);
        else if (Interlocked.Increment(ref slowAnswers) >= MostSlowAnswers)
            Suspend("it is too slow", wasted: MostSlowAnswers * taken);
        return answer;
    }

    /// <summary>Makes a request, and cancels a try after <c>timeout</c> or when <c>stop</c> is requested.</summary>
    public T? Try<T>(
        TimeSpan timeout,
        Interruption stop,
        Func<CancellationToken, T> request,
        Predicate<Exception>? excuses = null
    )
    {
        var (start, waited) = (Stopwatch.GetTimestamp(), TimeSpan.Zero);
        for (var tries = 1; !IsBroken && !stop.IsRequested; tries++)
        {
            try
            {
                return TryOnce(timeout, stop, request);
            }
            catch (ServerException error)
                when (PauseAfter(error, tries) is { } pause && (waited += pause) <= LongestWait)
            {
                SpinWait.SpinUntil(() => stop.IsRequested, pause);
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                // A bad answer can make a library throw anything, and the build can do without the server.
                if (!stop.IsRequested && !IsBroken && excuses?.Invoke(error) != true)
                    NoteFailure(error, start);
                break;
            }
        }

        return default;
    }

    /// <summary>Leaves the server alone for the rest of the build.</summary>
    public void Break(string cause) => Begin(new(DateTime.MaxValue, default), $"{cause}; building without it");

    /// <summary>
    /// Keeps a warning for <see cref="Report"/>, unless this build or a related one has warned already.
    /// </summary>
    public void Warn(string message)
    {
        lock (gate)
        {
            warning = !hasWarned && marks.TryClaimWarning() ? message : warning;
            hasWarned = true;
        }
    }

    /// <summary>Reports the warning, if there is one. Call it on the graph's thread.</summary>
    public void Report()
    {
        if (Interlocked.Exchange(ref warning, null) is { } message)
            host.Report(new Warning(message));
    }

    public void Reset()
    {
        lock (gate)
            (outage, hasWarned, slowAnswers, refusals) = (null, false, 0, 0);
    }

    private T TryOnce<T>(TimeSpan timeout, Interruption stop, Func<CancellationToken, T> request)
    {
        var (cancel, start) = (new CancellationTokenSource(), Stopwatch.GetTimestamp());
        using var watchdog = new Timer(_ => Watch(), null, PollInterval, PollInterval);
        try
        {
            var answer = request(cancel.Token);
            lock (gate)
                (outage, answeredAt, refusals) = (IsBroken ? outage : default(Outage), Stopwatch.GetTimestamp(), 0);
            return answer;
        }
        catch (Exception error) when (cancel.IsCancellationRequested && error is not OutOfMemoryException)
        {
            throw new ServerException($"no answer in {timeout.TotalSeconds:0} s", Trouble.Late);
        }

        void Watch()
        {
            if (IsBroken || stop.IsRequested || Stopwatch.GetElapsedTime(start) > timeout)
                cancel.Cancel();
        }
    }

    /// <summary>
    /// A server that has never been reached, or not since an outage, gets one try. The pauses vary by chance, so that
    /// requests which failed together do not come back together.
    /// </summary>
    /// <returns>Null if the request is not to be tried again.</returns>
    private TimeSpan? PauseAfter(ServerException error, int tries) =>
        tries < MostTries
        && LastOutage == default
        && (error.Trouble == Trouble.Busy || (error.Trouble == Trouble.Unreachable && answeredAt != 0))
            ? Longest(error.RetryAfter, FirstPause * (1 << (tries - 1)) * (1 + Random.Shared.NextDouble()))
            : null;

    private void NoteFailure(Exception error, long start)
    {
        // A late request is no sign of an outage if others were answered in the second half of its time.
        var (taken, wasted) = (Stopwatch.GetElapsedTime(start), Stopwatch.GetElapsedTime(Math.Max(start, answeredAt)));
        if (error is InvalidDataException)
            Warn($"{name} gave {error.Message}; building that here");
        else if (error is not ServerException passing)
            Break(error.Message);
        else if (CostsOnlyItself(passing.Trouble) && Interlocked.Increment(ref refusals) < MostRefusals)
            Warn($"a command runs here without {name}, since {error.Message}");
        else
            Suspend(error.Message, wasted, passing.RetryAfter);

        bool CostsOnlyItself(Trouble trouble) =>
            trouble == Trouble.OfRequest || (trouble == Trouble.Late && wasted < taken / 2);
    }

    /// <summary>
    /// An outage lasts four times what it has cost, so a build waits for at most a fifth of its time.
    /// </summary>
    private void Suspend(string cause, TimeSpan wasted, TimeSpan asked = default)
    {
        var length = Longest(ShortestOutage, 2 * LastOutage.Length, 4 * wasted, asked);
        if (!IsBroken)
            Begin(new(DateTime.UtcNow + length, length), $"{cause}; building without it until it is back");
    }

    private void Begin(Outage next, string cause)
    {
        lock (gate)
        {
            if (LastOutage.Until >= next.Until)
                return;
            Warn($"cannot use {name}: {cause}");
            marks.Write(next);
            outage = next;
        }
    }

    private static TimeSpan Longest(params TimeSpan[] times) => times.Max();
}
