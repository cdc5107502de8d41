namespace Incr.Watch;

/// <summary>The events of one save or one checkout, gathered until a silence tells that it is over.</summary>
internal sealed class EventBurst(BuildHost host, IWatcher watcher, Predicate<FolderEvent> matters)
{
    private const int ManyFiles = 10;

    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(5);

    /// <summary>
    /// For each path, whether more is to be expected: it is open for writing, or gone and may come back.
    /// </summary>
    private readonly Dictionary<(string, string), bool> isUnfinished = [];

    private readonly List<FolderEvent> events = [];
    private int unfinished;

    private TimeSpan Silence =>
        TimeSpan.FromMilliseconds(
            IsGitAtWork ? 300
            : isUnfinished.Count >= ManyFiles ? 150
            : unfinished > 0 ? 100
            : isUnfinished.Count > 1 ? 20
            : 2
        );

    /// <summary>
    /// Whether git holds its index lock, as it does while it changes the work tree, but also while a commit message is
    /// being edited.
    /// </summary>
    private bool IsGitAtWork =>
        Paths.WithFoldersAbove(host.Disk.Root).Any(folder => host.Disk.Has($"{folder}/.git/index.lock"));

    /// <param name="timeout">How long to wait for the first event.</param>
    public List<FolderEvent> Gather(TimeSpan timeout)
    {
        if (!AwaitMore(timeout))
            return events;
        var start = host.Disk.Clock.Now;
        while (host.Disk.Clock.Since(start) < Longest && AwaitMore(Silence)) { }
        return events;
    }

    /// <summary>Waits for an event that matters, and returns whether one came.</summary>
    private bool AwaitMore(TimeSpan timeout)
    {
        var (start, before) = (host.Disk.Clock.Now, events.Count);
        while (watcher.Wait(timeout) && !host.Interruption.IsRequested)
        {
            watcher.Take().FindAll(matters).ForEach(Add);
            var hasTimedOut = timeout != Timeout.InfiniteTimeSpan && host.Disk.Clock.Since(start) > timeout;
            if (events.Count > before || hasTimedOut)
                break;
        }

        return events.Count > before;
    }

    private void Add(FolderEvent happened)
    {
        var path = (happened.Folder, happened.Name);
        var isNow = happened.IsFolder || happened.What is not (FolderEventKind.Arrived or FolderEventKind.Changed);
        unfinished += (isNow ? 1 : 0) - (isUnfinished.GetValueOrDefault(path) ? 1 : 0);
        isUnfinished[path] = isNow;
        events.Add(happened);
    }
}
