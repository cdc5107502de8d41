namespace Incr.Actions.Caching;

public static class Eviction
{
    /// <summary>
    /// What saves least time for each byte goes first. A result that has been restored is likelier to be again, and
    /// any loses half its worth each time the cache has taken in a quota's worth since it was last used.
    /// </summary>
    /// <returns>The logarithm, so that no age makes it vanish.</returns>
    public static double Worth(TimeSpan saving, double size, int restores, long storedSinceUse, long quota) =>
        Math.Log2(Math.Max(saving.TotalSeconds, 0) * (1 + restores) / Math.Max(size, 1))
        - ((double)Math.Max(storedSinceUse, 0) / Math.Max(quota, 1));
}

/// <summary>Reads the whole cache, and removes what is broken, what nothing refers to, and what does not fit.</summary>
public sealed class CacheSweeper(CacheFolder folder, CacheCounter counter, IFileClock clock)
{
    /// <summary>Whether to leave a new content that nothing refers to, since another build may be about to.</summary>
    public bool SparesRecent { get; init; }

    /// <summary>Picks runs to go whatever their worth.</summary>
    public Func<CachedRun, bool> IsUnwanted { get; init; } = _ => false;

    /// <summary>Sweeps only a cache that is over its quota, or takes more of the disk than it leaves free.</summary>
    public void KeepWithin(long quota, IDisk disk)
    {
        folder.RemoveUnfinished(SparesRecent);
        var size = counter.Total.Size;
        var room = Math.Min(quota, (disk.FreeSpace / 2) + (size / 2));

        // Some room is left, so that the next build need not read the whole cache again.
        if (size > room || !counter.IsMeasured)
            Sweep(quota, keeping: size > room ? room / 10 * 9 : quota);
    }

    /// <param name="quota">The scale on which runs age.</param>
    /// <param name="keeping">At most this many bytes.</param>
    /// <returns>How many runs went.</returns>
    public int Sweep(long quota, long keeping)
    {
        var (counts, startedAt) = (counter.Total, clock.Now);
        var sizes = folder.AllContents.ToDictionary(content => content, content => folder.SizeOfContent(content) ?? 0);
        var held = folder.Keys.ToDictionary(key => key, key => folder.ReadRuns(key).ConvertAll(run => Weigh(key, run)));
        var whole = held
            .Values.SelectMany(runs => runs)
            .Where(run => !run.IsUnwanted && run.Contents.All(sizes.ContainsKey))
            .ToList();
        var users = whole.SelectMany(run => run.Contents).CountBy(content => content).ToDictionary();

        var (kept, used, size) = (new HashSet<Weighed>(), new HashSet<Digest>(), 0L);
        foreach (var run in whole.OrderByDescending(WorthOf))
        {
            var more =
                run.RecordSize + run.Contents.Where(content => !used.Contains(content)).Sum(content => sizes[content]);
            if (size + more > keeping)
                continue;
            size += more;
            kept.Add(run);
            used.UnionWith(run.Contents);
        }

        foreach (var (key, runs) in held.Where(each => each.Value is [] || !each.Value.All(kept.Contains)))
        {
            var survivors = runs.Where(kept.Contains).Select(run => run.MadeAt).ToHashSet();
            folder.WriteRuns(
                key,
                survivors.Count == 0 ? [] : folder.ReadRuns(key).FindAll(run => survivors.Contains(run.MadeAt))
            );
        }

        var known = held.Values.SelectMany(runs => runs).SelectMany(run => run.Contents).ToHashSet();
        foreach (var content in sizes.Keys.Except(used))
        {
            if (SparesRecent && !known.Contains(content) && folder.IsRecent(content))
                size += sizes[content];
            else
                folder.RemoveContent(content);
        }

        folder.TakeGrowth();
        counter.Measure(size, startedAt);
        return held.Values.Sum(runs => runs.Count) - kept.Count;

        // Only this much is held of each run, since their lists of headers may come to gigabytes.
        Weighed Weigh(Digest key, CachedRun run) =>
            new()
            {
                Contents = [.. run.Files.Select(file => file.Content).Distinct()],
                RecordSize = RunCodec.Encode(key, [run]).Length,
                Saving = counts.SavingOf(run),
                Restores = run.Restores,
                UsedAt = run.UsedAt,
                MadeAt = run.MadeAt,
                IsUnwanted = IsUnwanted(run),
            };

        // Runs that share a content share its cost.
        double WorthOf(Weighed run) =>
            Eviction.Worth(
                run.Saving,
                run.RecordSize + run.Contents.Sum(content => (double)sizes[content] / users[content]),
                run.Restores,
                counts.Turnover - run.UsedAt,
                quota
            );
    }

    private sealed class Weighed
    {
        public required Digest[] Contents { get; init; }

        public required long RecordSize { get; init; }

        public required TimeSpan Saving { get; init; }

        public required int Restores { get; init; }

        public required long UsedAt { get; init; }

        public required long MadeAt { get; init; }

        public required bool IsUnwanted { get; init; }
    }
}
