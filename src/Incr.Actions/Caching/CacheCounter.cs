namespace Incr.Actions.Caching;

/// <summary>
/// Keeps the <see cref="CacheCounts"/> in a log, so that several builds can add to them at once. Two builds that evict
/// together would subtract the same bytes twice, so an entry may give the measured size instead. Safe on any
/// thread.
/// </summary>
public sealed class CacheCounter(ILog log, IFileClock clock)
{
    /// <summary>Beyond this much copying the sums are halved, so that the speed follows the present disk.</summary>
    private const long WorkRemembered = 8L << 30;

    private readonly Lock gate = new();
    private readonly List<LogEntry> unsaved = [];
    private CacheCounts? total;

    /// <summary>The total includes what other builds added before this moment.</summary>
    private long knownAt;

    [Flags]
    private enum EntryFlags : byte
    {
        Measurement = 1,
        Traffic = 2,
        MissKinds = 4,
    }

    public bool HasChanged { get; private set; }

    /// <summary>Whether the size was ever measured. If not, the cache is new or its counts are lost.</summary>
    public bool IsMeasured { get; private set; }

    public CacheCounts Total
    {
        get
        {
            lock (gate)
                return total ??= Read();
        }
    }

    public void Add(CacheCounts more)
    {
        lock (gate)
        {
            (total, HasChanged) = (Total + more, true);
            if (unsaved is [.., { IsMeasurement: false, Counts: var last }])
                unsaved[^1] = new LogEntry(clock.Now, IsMeasurement: false, last + more);
            else
                unsaved.Add(new LogEntry(clock.Now, IsMeasurement: false, more));
        }
    }

    public void Measure(long size, long startedAt)
    {
        lock (gate)
        {
            (total, knownAt, HasChanged, IsMeasured) = (Total with { Size = size }, startedAt, true, true);
            unsaved.Add(new LogEntry(startedAt, IsMeasurement: true, new() { Size = size }));
        }
    }

    public void Save()
    {
        lock (gate)
        {
            if (unsaved is [])
                return;
            var entries = new ByteWriter();
            unsaved.ForEach(entry => Encode(entries, entry));
            unsaved.Clear();
            log.Append(entries.Written);
        }
    }

    /// <summary>Has the log read again from its start. A store must have been committed first.</summary>
    public void Reopen() => (total, HasChanged, IsMeasured) = (null, false, false);

    /// <summary>Saves the counts, and rewrites an overgrown log as one entry. Call it last.</summary>
    public void Compact()
    {
        Save();
        if (total is null || !log.IsOvergrown)
            return;
        var (share, all) = (Total.CopyWork > WorkRemembered ? 2 : 1, new ByteWriter());
        var aged = Total with { CopyWork = Total.CopyWork / share, CopyTicks = Total.CopyTicks / share };
        Encode(all, new LogEntry(knownAt, IsMeasured, aged));
        log.Replace(all.Written);
    }

    private static void Encode(ByteWriter writer, LogEntry entry)
    {
        writer.WriteNumber(entry.At);
        var hasTraffic = entry.Counts.Traffic != default;
        var flags =
            (entry.IsMeasurement ? EntryFlags.Measurement : 0)
            | (hasTraffic ? EntryFlags.Traffic : 0)
            | (entry.Counts.MissesByKind is null ? 0 : EntryFlags.MissKinds);
        writer.WriteByte((byte)flags);
        Array.ForEach(entry.Counts.ToArray(), writer.WriteNumber);
        if (hasTraffic)
            entry.Counts.Traffic.Write(writer);
        if (entry.Counts.MissesByKind is { } misses)
            Array.ForEach([misses.Length, .. misses], writer.WriteNumber);
    }

    private static LogEntry Decode(ByteReader reader)
    {
        var (at, flags) = (reader.ReadNumber(), (EntryFlags)reader.ReadByte());
        var counts = CacheCounts.From(Array.ConvertAll(default(CacheCounts).ToArray(), _ => reader.ReadNumber()));
        var traffic = flags.HasFlag(EntryFlags.Traffic) ? RemoteTraffic.Read(reader) : default;
        long[]? misses = flags.HasFlag(EntryFlags.MissKinds)
            ? [.. Enumerable.Range(0, reader.ReadCount()).Select(_ => reader.ReadNumber())]
            : null;
        return new LogEntry(
            at,
            flags.HasFlag(EntryFlags.Measurement),
            counts with
            {
                Traffic = traffic,
                MissesByKind = misses,
            }
        );
    }

    private CacheCounts Read()
    {
        var (entries, sum) = (new List<LogEntry>(), default(CacheCounts));
        knownAt = clock.Now;
        foreach (var reader in log.ReadNew().Select(part => new ByteReader(part.Entries)))
        {
            while (!reader.AtEnd)
                entries.Add(Decode(reader));
        }

        foreach (var (_, isMeasurement, counts) in entries.OrderBy(entry => entry.At))
        {
            sum = (isMeasurement ? sum with { Size = 0 } : sum) + counts;
            IsMeasured |= isMeasurement;
        }

        return sum;
    }

    private readonly record struct LogEntry(long At, bool IsMeasurement, CacheCounts Counts);
}
