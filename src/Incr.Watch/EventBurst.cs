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
    /// It holds this lock while it changes the work tree, though also while a message is being written.
    /// </summary>
    private bool IsGitAtWork =>
        Paths
            .WithFoldersAbove(host.Disk.Root)
            .Any(folder => host.Disk.Stat($"{folder}/.git/index.lock", followLink: false).Kind != FileKind.Absent);

    /// <param name="patience">How long to wait for it to begin.</param>
    public List<FolderEvent> Gather(TimeSpan patience)
    {
        if (!AwaitMore(patience))
            return events;
        var start = host.Disk.Clock.Now;
        while (host.Disk.Clock.Since(start) < Longest && AwaitMore(Silence)) { }
        return events;
    }

    /// <summary>Events that do not matter break no silence.</summary>
    private bool AwaitMore(TimeSpan patience)
    {
        var (start, before) = (host.Disk.Clock.Now, events.Count);
        while (watcher.Wait(patience) && !host.Interruption.IsRequested)
        {
            watcher.Take().FindAll(matters).ForEach(Add);
            if (
                events.Count > before
                || (patience != Timeout.InfiniteTimeSpan && host.Disk.Clock.Since(start) > patience)
            )
            {
                break;
            }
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
