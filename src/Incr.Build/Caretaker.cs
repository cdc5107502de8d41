namespace Incr.Build;

public sealed record CacheStats(
    long Size,
    long Quota,
    int Results,
    long Hits,
    long Misses,
    TimeSpan Saved,
    double BytesPerSecond
);

/// <summary>
/// Looks after the output cache. None of it changes what is up to date. Paths are as the user typed them.
/// </summary>
public sealed class Caretaker(BuildHost host, RuleRequest request, BuildOptions options)
{
    private readonly Session session = new(host, request, options);

    private CacheFolder Folder => session.Cache.Folder;

    public CacheStats Stats()
    {
        var (quota, counts) = (ReadQuota(), session.Cache.Counter.Total);
        var size =
            Folder.Keys.Sum(Folder.SizeOfRuns) + Folder.AllContents.Sum(content => Folder.SizeOfContent(content) ?? 0);
        var results = Folder.Keys.Sum(key => Folder.ReadRuns(key).Count);
        return Done(
            new CacheStats(
                size,
                quota,
                results,
                counts.Hits,
                counts.Misses,
                new TimeSpan(counts.SavedTicks),
                counts.BytesPerSecond
            )
        );
    }

    /// <summary>Brings the cache under its quota, and drops the records of outputs that are gone.</summary>
    /// <returns>How many results went.</returns>
    public int Collect()
    {
        var removed = Sweep(ReadQuota());
        session.CompactLogs(isForced: true);
        return Done(removed);
    }

    /// <summary>Reads every byte, and removes what is damaged.</summary>
    /// <returns>How many results are whole, and how many records and files were not.</returns>
    public (int Whole, int Damaged) Verify()
    {
        var damaged =
            Folder.AllContents.Count(content => !Folder.TryCopyContent(content, Stream.Null))
            + Folder.Keys.Count(key => Folder.ReadRuns(key) is []);
        Sweep(long.MaxValue);
        return Done((Folder.Keys.Sum(key => Folder.ReadRuns(key).Count), damaged));
    }

    /// <returns>How many results went.</returns>
    public int Clear()
    {
        var (removed, counts) = (Sweep(long.MaxValue, _ => true), session.Cache.Counter.Total);
        host.Disk.DeleteTree(CacheFolder.Top);
        session.Cache.Counter.Add(
            new()
            {
                Hits = -counts.Hits,
                Misses = -counts.Misses,
                SavedTicks = -counts.SavedTicks,
            }
        );
        return removed;
    }

    /// <returns>How many results went.</returns>
    public int Forget(IEnumerable<string> targets)
    {
        var paths = targets
            .SelectMany(target => (string[])[Locate(Paths.Join(request.StartFolder, target)), Locate(target)])
            .ToHashSet();
        return Done(Sweep(long.MaxValue, run => run.Outputs.Any(output => paths.Contains(output.Path))));

        string Locate(string path) => session.Senses.Locations.Tidy(Paths.WithoutTrailingSlash(path));
    }

    public (int Written, int LeftOut) Export(string file) =>
        Done(new Archive(host.Disk, Folder).Export(Paths.Join(request.StartFolder, file)));

    /// <summary>If any file is unfit, none is imported.</summary>
    /// <returns>How many results were taken, and how many the quota then evicted.</returns>
    public (int Taken, int Evicted) Import(IEnumerable<string> files)
    {
        var (archive, quota) = (new Archive(host.Disk, Folder), ReadQuota());
        var paths = files.Select(file => Paths.Join(request.StartFolder, file)).ToList();
        paths.ForEach(archive.Check);

        // This also makes the store's folder, with its format and its word to git.
        session.Cache.CountGrowth(default);
        var taken = paths.Sum(path => archive.Import(path, session.Cache.Counter.Total.Turnover));
        return Done((taken, Sweep(quota)));
    }

    private int Sweep(long quota, Func<CachedRun, bool>? isUnwanted = null) =>
        new Collector(Folder, session.Cache.Counter, quota).Collect(keeping: quota, isUnwanted);

    private long ReadQuota() =>
        options.CacheSize is not null || session.Ask(session.LoadRules) is not null
            ? session.Cache.Quota
            : throw new BuildException("the quota may be set in the Buildfile; mend that, or give --cache-size");

    private T Done<T>(T answer)
    {
        session.Cache.Counter.Compact();
        session.Cache.ReportFaults();
        return answer;
    }
}
