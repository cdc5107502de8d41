namespace Incr.Actions.Building;

/// <param name="Counts">Those of all projects.</param>
public sealed record CacheStats(
    string Folder,
    long Quota,
    CacheCounts Counts,
    CacheCounts OfProject,
    int Results,
    long Size
);

/// <summary>
/// The commands that inspect, trim, export and import the output cache. None changes what is up to date. Paths are as
/// the user typed them.
/// </summary>
public sealed class CacheMaintenance(Workspace workspace, FrontEnd frontEnd, string startFolder)
{
    private readonly BuildHost host = workspace.Host;
    private readonly OutputCache cache = workspace.Cache;

    private CacheFolder Folder => field ??= OpenFolder();

    public CacheStats Stats() =>
        Done(
            new CacheStats(
                Folder.Files.Top,
                ReadQuota(),
                Folder.Counter.Total,
                cache.Storage.ProjectCounter.Total,
                CountResults(),
                Folder.Size
            )
        );

    /// <summary>Brings the cache under its quota, and drops the records of outputs that are gone.</summary>
    /// <returns>How many results were removed.</returns>
    public int CollectGarbage()
    {
        var removed = Sweep(ReadQuota());
        Folder.Files.Incoming.RemoveUnfinished(sparesRecent: true);
        TempFolder.OfProject(host.Disk).RemoveUnfinished(sparesRecent: false);
        workspace.CompactLogs(isForced: true);
        return Done(removed);
    }

    /// <summary>Reads every byte, and removes what is damaged.</summary>
    /// <returns>How many results are whole, and how many were not.</returns>
    public (int Whole, int Damaged) Verify()
    {
        var unreadable = Folder.Keys.Count(key => Folder.ReadRuns(key) is []);
        foreach (var content in Folder.Contents.All)
            Folder.Contents.TryCopy(content, Stream.Null);
        var damaged = unreadable + Sweep(long.MaxValue);
        return Done((CountResults(), damaged));
    }

    /// <summary>Removes the results of all projects.</summary>
    /// <returns>How many there were.</returns>
    public int Clear()
    {
        var (removed, own) = (CountResults(), cache.Storage.ProjectCounter);
        host.Disk.DeleteTree(Folder.Files.Top);
        if (own.Total.Hits + own.Total.Misses != 0 || own.Total.Traffic != default)
            own.Add(own.Total.Undone());
        own.Compact();
        return removed;
    }

    /// <param name="targets">Outputs, or folders with outputs in them.</param>
    /// <returns>How many results were removed.</returns>
    public int Forget(IEnumerable<string> targets)
    {
        var removed = 0;
        foreach (var target in targets)
        {
            // As with a goal, a name is tried relative to the start folder first, and then to the project.
            var count = ForgetWithin(Paths.Join(startFolder, target));
            if (count == 0 && startFolder != "" && target != ".")
                count = ForgetWithin(target);
            if (count == 0)
                host.Report(new Warning($"the cache holds nothing for '{target}'"));
            removed += count;
        }

        return Done(removed);

        int ForgetWithin(string spelled)
        {
            var path = workspace.Senses.Locations.Tidy(spelled + (Paths.NameOf(spelled) is "." or ".." ? "/" : ""));
            var top = Paths.WithoutTrailingSlash(path);
            return Sweep(long.MaxValue, run =>
                run.Projects.Contains(cache.Storage.Project)
                && run.Outputs.Any(output => top == "" || Paths.Within(top, output.Path) is not null)
            );
        }
    }

    public (int Written, int LeftOut) Export(string file) =>
        Done(new CacheArchive(host.Disk, Folder, cache.Storage).Export(Paths.Join(startFolder, file)));

    /// <summary>Imports cache archives. If any of them is damaged or unsafe, none is imported.</summary>
    /// <returns>How many results were taken, and how many the quota then evicted.</returns>
    public (int Taken, int Evicted) Import(IEnumerable<string> files)
    {
        var (archive, quota) = (new CacheArchive(host.Disk, Folder, cache.Storage), ReadQuota());
        var paths = files.Select(file => Paths.Join(startFolder, file)).ToList();
        paths.ForEach(archive.Check);

        var taken = paths.Sum(archive.Import);
        return Done((taken, Sweep(quota)));
    }

    private int CountResults() => Folder.Keys.Sum(key => Folder.ReadRuns(key).Count);

    private CacheFolder OpenFolder()
    {
        cache.Storage.MigrateProjectCache();
        return cache.Folder;
    }

    private int Sweep(long quota, Predicate<CachedRun>? isUnwanted = null) =>
        Folder.Files.Exists
            ? new CacheSweeper(host.Disk, Folder).Sweep(quota, quota, isUnwanted)
            : 0;

    private long ReadQuota() =>
        workspace.Build.Options.CacheSize is not null || frontEnd.ReadSettings()
            ? cache.Quota
            : throw new BuildException("the quota may be set in the Buildfile; mend that, or give --cache-size");

    private T Done<T>(T answer)
    {
        cache.Storage.Finish();
        cache.Storage.ProjectCounter.Compact();
        return answer;
    }
}
