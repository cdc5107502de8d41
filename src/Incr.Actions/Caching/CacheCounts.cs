namespace Incr.Actions.Caching;

/// <summary>Sums over the life of a cache. Each build adds its own.</summary>
/// <param name="Turnover">All the bytes ever stored. It is the cache's clock: a run ages as others are stored.</param>
/// <param name="CopyWork">How much has been copied in and out, as <see cref="WorkOf"/> counts it.</param>
public readonly record struct CacheCounts(
    long Size = 0,
    long Turnover = 0,
    long Hits = 0,
    long Misses = 0,
    long SavedTicks = 0,
    long CopyWork = 0,
    long CopyTicks = 0
)
{
    /// <summary>Creating a file takes about as long as copying this many bytes.</summary>
    private const long BytesForAFile = 64 << 10;

    /// <summary>Until copies have been timed: 32 MiB at 200 MiB a second. Ticks are tenths of a microsecond.</summary>
    private const long AssumedWork = 32 << 20,
        AssumedTicks = 1_600_000;

    public RemoteTraffic Traffic { get; init; }

    /// <summary>
    /// The misses, indexed by <see cref="MissKind"/>. Those that an older format counted are in none.
    /// </summary>
    public long[]? MissesByKind { get; init; }

    public double BytesPerSecond =>
        (double)(CopyWork + AssumedWork) / (CopyTicks + AssumedTicks) * TimeSpan.TicksPerSecond;

    public static CacheCounts operator +(CacheCounts left, CacheCounts right) =>
        From([.. left.ToArray().Zip(right.ToArray(), (a, b) => a + b)]) with
        {
            Traffic = left.Traffic.Plus(right.Traffic),
            MissesByKind =
                left.MissesByKind is null ? right.MissesByKind
                : right.MissesByKind is null ? left.MissesByKind
                : [.. Enum.GetValues<MissKind>().Select(kind => left.MissesOf(kind) + right.MissesOf(kind))],
        };

    public static long WorkOf(IEnumerable<CachedItem> items) =>
        (long)items.Sum(item => (double)item.Size + BytesForAFile);

    public static CacheCounts OfCopying(IEnumerable<CachedItem> items, TimeSpan taken) =>
        new(CopyTicks: taken.Ticks, CopyWork: WorkOf(items));

    public static CacheCounts OfMiss(MissKind kind) =>
        new(Misses: 1) { MissesByKind = [.. Enum.GetValues<MissKind>().Select(each => each == kind ? 1L : 0)] };

    public static CacheCounts From(long[] sums) => new(sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6]);

    public long[] ToArray() => [Size, Turnover, Hits, Misses, SavedTicks, CopyWork, CopyTicks];

    public long MissesOf(MissKind kind) => MissesByKind?.ElementAtOrDefault((int)kind) ?? 0;

    /// <summary>The counts that, when added to these, leave only the cache's size, clock and speed.</summary>
    public CacheCounts Undone() =>
        new(Hits: -Hits, Misses: -Misses, SavedTicks: -SavedTicks)
        {
            Traffic = default(RemoteTraffic).Plus(Traffic, times: -1),
            MissesByKind = MissesByKind?.Select(count => -count).ToArray(),
        };

    public TimeSpan TimeToCopy(IEnumerable<CachedItem> items) =>
        TimeSpan.FromSeconds(Math.Min(WorkOf(items) / BytesPerSecond, int.MaxValue));

    /// <summary>The time that restoring a run saves; negative if running the command is quicker.</summary>
    public TimeSpan SavingOf(CachedRun run) => run.Duration - TimeToCopy(run.Items);
}
