namespace Incr.Actions.Caching;

/// <summary>Sums over the life of a cache. Each build adds its own.</summary>
public readonly record struct CacheCounts
{
    /// <summary>Creating a file takes about as long as copying this many bytes.</summary>
    private const long BytesForAFile = 64 << 10;

    /// <summary>Until copies have been timed: 32 MiB at 200 MiB a second. Ticks are tenths of a microsecond.</summary>
    private const long AssumedWork = 32 << 20,
        AssumedTicks = 1_600_000;

    public long Size { get; init; }

    /// <summary>All the bytes ever stored. It is the cache's clock: a run ages as others are stored.</summary>
    public long Turnover { get; init; }

    public long Hits { get; init; }

    public long Misses { get; init; }

    public long SavedTicks { get; init; }

    /// <summary>How much has been copied in and out, as <see cref="WorkOf"/> counts it.</summary>
    public long CopyWork { get; init; }

    public long CopyTicks { get; init; }

    public RemoteTraffic Traffic { get; init; }

    public double BytesPerSecond =>
        (double)(CopyWork + AssumedWork) / (CopyTicks + AssumedTicks) * TimeSpan.TicksPerSecond;

    public static CacheCounts operator +(CacheCounts left, CacheCounts right) =>
        From([.. left.ToArray().Zip(right.ToArray(), (a, b) => a + b)]) with
        {
            Traffic = left.Traffic.Plus(right.Traffic),
        };

    public static long WorkOf(IEnumerable<CachedItem> items) =>
        (long)items.Sum(item => (double)item.Size + BytesForAFile);

    public static CacheCounts From(long[] sums) =>
        new()
        {
            Size = sums[0],
            Turnover = sums[1],
            Hits = sums[2],
            Misses = sums[3],
            SavedTicks = sums[4],
            CopyWork = sums[5],
            CopyTicks = sums[6],
        };

    public long[] ToArray() => [Size, Turnover, Hits, Misses, SavedTicks, CopyWork, CopyTicks];

    public TimeSpan TimeToCopy(IEnumerable<CachedItem> items) =>
        TimeSpan.FromSeconds(Math.Min(WorkOf(items) / BytesPerSecond, int.MaxValue));

    /// <summary>The time that restoring a run saves; negative if running the command is quicker.</summary>
    public TimeSpan SavingOf(CachedRun run) => run.Duration - TimeToCopy(run.Items);
}
