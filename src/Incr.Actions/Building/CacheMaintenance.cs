namespace Incr.Actions.Building;

public sealed record CacheStats(long Quota, CacheCounts Counts, int Results, long Size);

/// <summary>
/// The commands that inspect, trim, export and import the output cache. None changes what is up to date. Paths are as
/// the user typed them.
/// </summary>
public sealed class CacheMaintenance(Workspace workspace, FrontEnd frontEnd, string startFolder)
{
    private readonly BuildHost host = workspace.Host;
    private readonly OutputCache cache = workspace.Cache;

    private CacheFolder Folder => cache.Folder;

    public CacheStats Stats() => Done(new CacheStats(ReadQuota(), cache.Counter.Total, CountResults(), Folder.Size));

    /// <summary>Brings the cache under its quota, and drops the records of outputs that are gone.</summary>
    /// <returns>How many results were removed.</returns>
    public int CollectGarbage()
    {
        var removed = Sweep(ReadQuota());
        Folder.RemoveUnfinished(sparesRecent: false);
        workspace.CompactLogs(isForced: true);
        return Done(removed);
    }

    /// <summary>Reads every byte, and removes what is damaged.</summary>
    /// <returns>How many results are whole, and how many were not.</returns>
    public (int Whole, int Damaged) Verify()
    {
        var unreadable = Folder.Keys.Count(key => Folder.ReadRuns(key) is []);
        foreach (var content in Folder.AllContents)
            Folder.TryCopyContent(content, Stream.Null);
        var damaged = unreadable + Sweep(long.MaxValue);
        return Done((CountResults(), damaged));
    }

    /// <returns>How many results were removed.</returns>
    public int Clear()
    {
        var (removed, counter) = (CountResults(), cache.Counter);
        host.Disk.DeleteTree(Folder.Top);
        var total = counter.Total;
        var undone = new CacheCounts(Hits: -total.Hits, Misses: -total.Misses, SavedTicks: -total.SavedTicks);
        counter.Add(undone with { Traffic = default(RemoteTraffic).Plus(total.Traffic, times: -1) });
        counter.Measure(0, host.Disk.Clock.Now);
        counter.Compact();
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
                run.Outputs.Any(output => top == "" || Paths.Within(top, output.Path) is not null)
            );
        }
    }

    public (int Written, int LeftOut) Export(string file) =>
        Done(new CacheArchive(host.Disk, Folder).Export(Paths.Join(startFolder, file)));

    /// <summary>Imports cache archives. If any of them is damaged or unsafe, none is imported.</summary>
    /// <returns>How many results were taken, and how many the quota then evicted.</returns>
    public (int Taken, int Evicted) Import(IEnumerable<string> files)
    {
        var (archive, quota) = (new CacheArchive(host.Disk, Folder), ReadQuota());
        var paths = files.Select(file => Paths.Join(startFolder, file)).ToList();
        paths.ForEach(archive.Check);

        // The first write creates the store's folder, with its format file and its .gitignore.
        cache.Counter.Add(default);
        cache.Counter.Save();
        var taken = paths.Sum(path => archive.Import(path, cache.Counter.Total.Turnover));
        return Done((taken, Sweep(quota)));
    }

    private int CountResults() => Folder.Keys.Sum(key => Folder.ReadRuns(key).Count);

    private int Sweep(long quota, Predicate<CachedRun>? isUnwanted = null) =>
        new CacheSweeper(host.Disk, Folder, cache.Counter, sparesRecent: false).Sweep(quota, quota, isUnwanted);

    private long ReadQuota() =>
        workspace.Build.Options.CacheSize is not null || frontEnd.ReadSettings()
            ? cache.Quota
            : throw new BuildException("the quota may be set in the Buildfile; mend that, or give --cache-size");

    private T Done<T>(T answer)
    {
        cache.Counter.Compact();
        cache.ReportFaults();
        return answer;
    }
}
