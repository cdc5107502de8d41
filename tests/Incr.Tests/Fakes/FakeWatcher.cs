namespace Incr.Tests;

/// <summary>As inotify, it follows a folder that is moved. It never waits.</summary>
internal sealed class FakeWatcher : IWatcher
{
    private readonly FakeDisk disk;
    private readonly Dictionary<ulong, string> folders = [];
    private readonly List<FolderEvent> events = [];

    public FakeWatcher(FakeDisk disk) => (this.disk = disk).Tell = Hear;

    /// <summary>Past this many folders, it gives no events.</summary>
    public int Limit { get; init; } = int.MaxValue;

    public bool Watch(string folder, out string? doubt)
    {
        var status = disk.Stat(folder, followLink: false);
        lock (events)
        {
            doubt = folders.Count >= Limit ? "the limit is reached" : null;
            if (status.Kind == FileKind.Folder && doubt is null)
                folders[status.Inode] = folder;
        }

        return status.Kind == FileKind.Folder;
    }

    public void Unwatch(string folder)
    {
        lock (events)
        {
            foreach (var (inode, _) in folders.Where(each => each.Value == folder).ToList())
                folders.Remove(inode);
        }
    }

    public List<FolderEvent> Take()
    {
        lock (events)
        {
            List<FolderEvent> taken = [.. events];
            events.Clear();
            return taken;
        }
    }

    public bool Wait(TimeSpan patience)
    {
        lock (events)
            return events.Count > 0;
    }

    /// <summary>Drops the events that are waiting.</summary>
    public void Overflow()
    {
        Take();
        events.Add(new FolderEvent("", "", FolderEventKind.Overflow));
    }

    public void Dispose() => disk.Tell = (_, _) => { };

    private void Hear(ulong inode, FolderEvent happened)
    {
        lock (events)
        {
            if (folders.TryGetValue(inode, out var folder))
                events.Add(happened with { Folder = folder });
        }
    }
}
