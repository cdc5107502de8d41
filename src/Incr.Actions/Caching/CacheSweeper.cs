namespace Incr.Actions.Caching;

/// <summary>Ranks cached runs, to choose which to remove when the cache is over its quota.</summary>
public static class Eviction
{
    /// <summary>
    /// How much a cached run is worth keeping: the time that it saves for each byte. A run that has been restored is
    /// likelier to be again. The worth halves each time the cache takes in a quota's worth since the run's last use.
    /// </summary>
    /// <returns>The logarithm of the worth, so that a great age does not round it to zero.</returns>
    public static double Worth(TimeSpan saving, double size, int restores, long storedSinceUse, long quota) =>
        Math.Log2(Math.Max(saving.TotalSeconds, 0) * (1 + restores) / Math.Max(size, 1))
        - ((double)Math.Max(storedSinceUse, 0) / Math.Max(quota, 1));
}

/// <summary>Reads the whole cache, and removes what is broken, what nothing refers to, and what does not fit.</summary>
internal sealed class CacheSweeper(IDisk disk, CacheFolder folder)
{
    private readonly CacheCounter counter = folder.Counter;
    private readonly ContentStore contents = folder.Contents;

    /// <summary>Evicts results if the cache is over its quota, or takes more of the disk than it leaves free.</summary>
    public void KeepWithin(long quota)
    {
        folder.Files.Incoming.RemoveUnfinished(sparesRecent: true);
        var size = counter.Total.Size;
        var room = Math.Min(quota, (disk.FreeSpaceIn(folder.Files.Top) / 2) + (size / 2));

        // Some room is left, so that the next build need not read the whole cache again.
        if (size > room || !counter.IsMeasured)
            Sweep(quota, keeping: size > room ? room / 10 * 9 : quota);
    }

    /// <param name="quota">The bytes stored after which a run has lost half its worth.</param>
    /// <param name="keeping">The most bytes to keep.</param>
    /// <param name="isUnwanted">Picks runs to remove whatever their worth.</param>
    /// <returns>How many runs were removed.</returns>
    public int Sweep(long quota, long keeping, Predicate<CachedRun>? isUnwanted = null)
    {
        var (counts, startedAt) = (counter.Total, disk.Clock.Now);
        var sizes = contents.All.ToDictionary(content => content, content => contents.StoredSizeOf(content) ?? 0);
        var held = folder.Keys.ToDictionary(key => key, key => folder.ReadRuns(key).ConvertAll(run => Weigh(key, run)));
        var all = held.Values.SelectMany(runs => runs).ToList();
        var whole = all.FindAll(run => !run.IsUnwanted && run.Contents.All(sizes.ContainsKey));
        var users = whole.SelectMany(run => run.Contents).CountBy(content => content).ToDictionary();

        var (kept, used, size) = (new HashSet<RunSummary>(), new HashSet<Digest>(), 0L);
        foreach (var run in whole.OrderByDescending(WorthOf))
        {
            var more = run.RecordSize + run.Contents.Where(each => !used.Contains(each)).Sum(each => sizes[each]);
            if (size + more > keeping)
                continue;
            size += more;
            kept.Add(run);
            used.UnionWith(run.Contents);
        }

        foreach (var (key, runs) in held.Where(each => each.Value is [] || !each.Value.All(kept.Contains)))
        {
            // The runs are read again, since another build may have added one.
            var evicted = runs.Where(run => !kept.Contains(run)).Select(run => run.MadeAt).ToHashSet();
            folder.WriteRuns(key, folder.ReadRuns(key).FindAll(run => !evicted.Contains(run.MadeAt)));
        }

        var known = all.SelectMany(run => run.Contents).ToHashSet();
        foreach (var content in sizes.Keys.Except(used))
        {
            // Another build may be about to store the run of a new content. It may use the room that is left.
            if (!known.Contains(content) && size + sizes[content] <= quota && contents.IsRecent(content))
                size += sizes[content];
            else
                contents.Remove(content);
        }

        folder.RemoveBrokenLinks();
        folder.Files.TakeGrowth();
        counter.Measure(size, startedAt);

        // If the counts were lost, the cache's clock has started again, and no older run would ever age.
        if (all.Select(run => run.UsedAt).Append(0).Max() - counts.Turnover is > 0 and var lost)
            counter.Add(new(Turnover: lost));
        return all.Count - kept.Count;

        RunSummary Weigh(Digest key, CachedRun run) => new(key, run, counts, isUnwanted?.Invoke(run) == true);

        // Runs that share a content share its cost.
        double WorthOf(RunSummary run)
        {
            var cost = run.RecordSize + run.Contents.Sum(content => (double)sizes[content] / users[content]);
            return Eviction.Worth(run.Saving, cost, run.Restores, counts.Turnover - run.UsedAt, quota);
        }
    }

    /// <summary>All that a sweep keeps in memory of a run. The runs' lists of headers may come to gigabytes.</summary>
    private sealed class RunSummary(Digest key, CachedRun run, CacheCounts counts, bool isUnwanted)
    {
        public Digest[] Contents { get; } = [.. run.Files.Select(file => file.Content).Distinct()];

        public long RecordSize { get; } = RunCodec.Encode(key, [run]).Length;

        public TimeSpan Saving { get; } = counts.SavingOf(run);

        public int Restores { get; } = run.Restores;

        public long UsedAt { get; } = run.UsedAt;

        public long MadeAt { get; } = run.MadeAt;

        public bool IsUnwanted { get; } = isUnwanted;
    }
}
