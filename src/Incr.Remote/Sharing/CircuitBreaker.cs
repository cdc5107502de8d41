using System.Diagnostics;

namespace Incr.Remote.Sharing;

/// <summary>
/// Keeps a service that is down, slow or refusing from costing more than one warning and a bounded wait. Once it is
/// broken, every request ends at once. Inner builds learn of that through files. Safe on any thread.
/// </summary>
/// <param name="name">Such as "the shared cache at ...".</param>
internal sealed class CircuitBreaker(BuildHost host, BuildOptions options, string name)
{
    /// <summary>Slow answers in a row that break the circuit. A single one may be just the first handshake.</summary>
    private const int MostSlowAnswers = 5;

    /// <summary>
    /// When a request counts as slow, and when it is given up. The time for its bytes is added to both.
    /// </summary>
    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(1),
        BaseTimeout = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    private readonly Lock gate = new();
    private readonly string marks = $"{MarksOf(host.Disk, options)}-{Digest.Of(name)}";
    private volatile bool isBroken;
    private bool hasLooked;
    private bool hasWarned;
    private string? warning;
    private int slowAnswers;

    public bool IsBroken
    {
        get
        {
            lock (gate)
            {
                isBroken |= !hasLooked && host.Disk.Has($"{marks}-broken");
                hasLooked = true;
                return isBroken;
            }
        }
    }

    /// <summary>Deletes the outage markers, so that the inner builds of a watch's next round try again.</summary>
    public static void ForgetOutages(IDisk disk, BuildOptions options)
    {
        var folder = TempFolder.OfProject(disk).Folder;
        foreach (var path in disk.ListIfAllowed(folder).Select(entry => Paths.Join(folder, entry.Name)))
        {
            if (path.StartsWith(MarksOf(disk, options), StringComparison.Ordinal))
                disk.Delete(path);
        }
    }

    /// <summary>Makes a request, with a time limit that suits about this many bytes.</summary>
    /// <param name="request">Must end when its token is cancelled.</param>
    /// <param name="onFault">Handles a failure, in place of <see cref="Break"/>.</param>
    /// <returns>The default value if the request failed.</returns>
    public T? Try<T>(long bytes, Func<CancellationToken, T> request, Action<string>? onFault = null)
    {
        var (transfer, start) = (ServerConstants.LongestTransfer(bytes), Stopwatch.GetTimestamp());
        var answer = Try(BaseTimeout + transfer, host.Interruption, request, onFault);
        if (Stopwatch.GetElapsedTime(start) < Slow + transfer)
            Interlocked.Exchange(ref slowAnswers, 0);
        else if (Interlocked.Increment(ref slowAnswers) == MostSlowAnswers)
            Break("it is too slow");
        return answer;
    }

    /// <summary>Makes a request, and cancels it after <c>timeout</c> or when <c>stop</c> is requested.</summary>
    public T? Try<T>(
        TimeSpan timeout,
        Interruption stop,
        Func<CancellationToken, T> request,
        Action<string>? onFault = null
    )
    {
        if (IsBroken || stop.IsRequested)
            return default;
        var (cancel, start) = (new CancellationTokenSource(), Stopwatch.GetTimestamp());
        using var watchdog = new Timer(_ => Watch(), null, PollInterval, PollInterval);
        try
        {
            return request(cancel.Token);
        }
        catch (InvalidDataException error)
        {
            Warn($"{name} gave {error.Message}; building that here");
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A bad answer can make a library throw anything, and the build can do without the server.
            if (!cancel.IsCancellationRequested)
                (onFault ?? Break)(error.Message);
            else if (!stop.IsRequested)
                Break($"no answer in {timeout.TotalSeconds:0} s");
        }

        return default;

        void Watch()
        {
            if (isBroken || stop.IsRequested || Stopwatch.GetElapsedTime(start) > timeout)
                cancel.Cancel();
        }
    }

    public void Break(string cause)
    {
        if (IsBroken)
            return;
        Warn($"cannot use {name}: {cause}; building without it");
        isBroken = true;
        TryMark("broken");
    }

    /// <summary>
    /// Keeps a warning for <see cref="Report"/>, unless this build or a related one has warned already.
    /// </summary>
    public void Warn(string message)
    {
        lock (gate)
        {
            warning = !hasWarned && TryMark("warned") ? message : warning;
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
            (isBroken, hasLooked, hasWarned, slowAnswers) = (false, false, false, 0);
    }

    /// <summary>The prefix of the marker files. They are in a folder that the cache clears of old files.</summary>
    private static string MarksOf(IDisk disk, BuildOptions options) =>
        $"{TempFolder.OfProject(disk).Folder}/outage-{options.Family.Id:x}";

    /// <returns>
    /// False if an outer or inner build has already marked this kind of trouble, and so has warned of it.
    /// </returns>
    private bool TryMark(string kind)
    {
        if (!options.HandsOnFamily)
            return true;
        var isMarked = FileErrors.Try(() =>
        {
            host.Disk.CreateFolders(Paths.FolderOf(marks));
            host.Disk.Create($"{marks}-{kind}", Modes.Private).Dispose();
        });
        return isMarked || !host.Disk.Has($"{marks}-{kind}");
    }
}
