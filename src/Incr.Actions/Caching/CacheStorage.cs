namespace Incr.Actions.Caching;

/// <summary>
/// The cache that a project uses, and that project's own counts. The cache is looked for only when it is first needed.
/// The builds of a project in one process share this. Safe on any thread.
/// </summary>
public sealed class CacheStorage(BuildHost host, Ledger ledger)
{
    private readonly IDisk disk = host.Disk;
    private readonly Lazy<CacheFolder> folder = new(() =>
        new(host.Disk, host.FindUserCache?.Invoke() ?? CacheFolder.InProject(host.Disk))
    );

    /// <summary>The ledger remembers the name, so that a project which is moved keeps its results.</summary>
    private readonly Lazy<Digest> project = new(() =>
    {
        var place = Ledger.PlaceOfValue(Digest.Of("project"));
        ledger.KeepValue(place, ledger.Find(place)?.Key ?? Digest.Of(host.Disk.Root));
        return ledger.Find(place)!.Key;
    });

    private volatile string? fault;

    public CacheFolder Folder => folder.Value;

    public CacheCounter ProjectCounter { get; } = new(host.Store.CacheCounts, host.Disk.Clock);

    public Checkout Checkout { get; } = new(host.Disk);

    /// <summary>The project's name in <see cref="CachedRun.Projects"/>.</summary>
    public Digest Project => project.Value;

    /// <summary>Why nothing more is stored in this build; null if all is well.</summary>
    public string? Fault => fault;

    /// <summary>Counts something for this project and for the whole cache, along with any change in its size.</summary>
    public void Count(CacheCounts counts, bool isNewContent = false)
    {
        var growth = Folder.Files.TakeGrowth();
        ProjectCounter.Add(counts);
        Folder.Counter.Add(counts with { Size = growth, Turnover = isNewContent ? Math.Max(growth, 0) : 0 });
    }

    /// <summary>Changes the cache. A failure costs one warning at the end of the build.</summary>
    public bool Try(Action change)
    {
        try
        {
            change();
            return true;
        }
        catch (IOException error)
        {
            fault ??= error.Message;
            return false;
        }
    }

    /// <summary>
    /// Moves the results in the project's own folder to the user's cache, if there are both and they have one owner.
    /// </summary>
    public void MigrateProjectCache()
    {
        var top = CacheFolder.InProject(disk);
        if (!disk.Has($"{top}/runs") || Folder.Files.Top == top || !Folder.Files.IsOwners(top))
            return;
        var old = new CacheFolder(disk, top);
        Try(() =>
        {
            foreach (var content in old.Contents.All.Where(content => Folder.Contents.StoredSizeOf(content) is null))
                Folder.Contents.TakeFrom(old.Contents, content);
            foreach (var key in old.Keys)
                Folder.AddRuns(key, old.ReadRuns(key), Project);
            Count(default, isNewContent: true);

            // With INCR_CACHE_DIR=.incr/cache, the new cache lies within the old one's folder.
            foreach (var entry in disk.List(top).Where(entry => entry.Name != IgnoredPaths.CacheResults))
                disk.DeleteTree($"{top}/{entry.Name}");
            if (disk.List(top) is [])
                disk.DeleteTree(top);
        });
    }

    /// <summary>Evicts results if the cache is over its quota, or takes more of the disk than it leaves free.</summary>
    /// <param name="isForced">Whether to look even if this build has added nothing.</param>
    public void KeepWithin(long quota, bool isForced)
    {
        if (!(isForced || (folder.IsValueCreated && Folder.Counter.HasChanged)) || !Folder.Files.Exists)
            return;
        Try(() =>
        {
            TempFolder.OfProject(disk).RemoveUnfinished(sparesRecent: true);
            Refresh();
            new CacheSweeper(disk, Folder).KeepWithin(quota);
        });
    }

    /// <summary>Saves the counts, and reports any fault of the cache. Call it at the end of a build.</summary>
    public void Finish()
    {
        ProjectCounter.Save();
        if (!folder.IsValueCreated)
            return;
        Try(() =>
        {
            Refresh();
            Folder.Counter.Compact();
        });
        if (Folder.Files.HasDamage && !Path.IsPathRooted(Folder.Files.Top))
        {
            host.Store.ReportDamage();
        }
        else if (Folder.Files.HasDamage)
        {
            host.Report(
                new Warning($"part of the cache in '{Folder.Files.Top}' is damaged; what it held will be built again")
            );
        }

        if (fault is not null)
            host.Report(new Warning($"some outputs were not stored in the cache: {fault}"));
        (fault, Folder.Files.HasDamage) = (null, false);
    }

    /// <summary>Takes in what other projects' builds have counted meanwhile.</summary>
    private void Refresh()
    {
        Folder.Counter.Save();
        Folder.Counter.Reopen();
        _ = Folder.Counter.Total;
    }
}
