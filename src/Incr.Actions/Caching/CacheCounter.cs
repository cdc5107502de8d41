namespace Incr.Actions.Caching;

/// <summary>
/// Keeps the counts in a log, so that builds can add to them at the same time. Two that evict together would take the
/// same bytes off twice, so an entry may instead give the size as measured. Only <see cref="Save"/> and
/// <see cref="Compact"/> need the graph's thread.
/// </summary>
public sealed class CacheCounter(ILog log, IFileClock clock)
{
    /// <summary>Beyond this much copying, the older part counts less, so that the speed follows the disk.</summary>
    private const long WorkRemembered = 8L << 30;

    private readonly Lock gate = new();
    private readonly ByteWriter unsaved = new();
    private CacheCounts? total;

    /// <summary>What other builds added before this moment is in the total.</summary>
    private long knownAt;

    [Flags]
    private enum EntryFlags : byte
    {
        Measurement = 1,
        Traffic = 2,
    }

    public bool HasChanged { get; private set; }

    /// <summary>If not, there is no cache yet or its record is lost, and the size is a guess.</summary>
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
            Encode(unsaved, new LogEntry(clock.Now, IsMeasurement: false, more));
        }
    }

    /// <param name="size">Of all that was found.</param>
    /// <param name="startedAt">When the search began.</param>
    public void Measure(long size, long startedAt)
    {
        lock (gate)
        {
            (total, knownAt, HasChanged, IsMeasured) = (Total with { Size = size }, startedAt, true, true);
            Encode(unsaved, new LogEntry(startedAt, IsMeasurement: true, new() { Size = size }));
        }
    }

    public void Save()
    {
        lock (gate)
        {
            if (unsaved.Length > 0)
                log.Append(unsaved.Written);
            unsaved.Clear();
        }
    }

    /// <summary>For after the log has been committed, when it is read from its start.</summary>
    public void Reopen() => (total, HasChanged, IsMeasured) = (null, false, false);

    /// <summary>Call it last.</summary>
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
        writer.WriteByte(
            (byte)((entry.IsMeasurement ? EntryFlags.Measurement : 0) | (hasTraffic ? EntryFlags.Traffic : 0))
        );
        Array.ForEach(entry.Counts.ToArray(), writer.WriteNumber);
        if (hasTraffic)
            entry.Counts.Traffic.Write(writer);
    }

    private static LogEntry Decode(ByteReader reader)
    {
        var (at, flags) = (reader.ReadNumber(), (EntryFlags)reader.ReadByte());
        var counts = CacheCounts.From(Array.ConvertAll(default(CacheCounts).ToArray(), _ => reader.ReadNumber()));
        var traffic = flags.HasFlag(EntryFlags.Traffic) ? Traffic.Read(reader) : default;
        return new LogEntry(at, flags.HasFlag(EntryFlags.Measurement), counts with { Traffic = traffic });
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
