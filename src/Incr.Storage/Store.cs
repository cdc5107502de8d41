namespace Incr.Storage;

/// <summary>
/// One build's use of <c>.incr</c>. The lock is held only within an operation, so builds nest and run side by side.
/// Nothing is created until something is written.
/// </summary>
public sealed class Store : IStore, IDisposable
{
    /// <summary>Limits the witnesses in the database. Goals with no witness fall back on single reductions.</summary>
    private static readonly Quota Limit = new(MinCount: 48, MaxCount: 4096, Bytes: 64 << 20);

    /// <summary>
    /// Only the reductions go into the database, since most builds read none of them. Of the other logs, a build reads
    /// all that was added since the last compaction, at about 3 ms a megabyte.
    /// </summary>
    private static readonly LogOptions[] Logs =
    [
        new("reductions", IsPacked: true, Growth: 0.5, Slack: 256 << 10),
        new("keys", IsPacked: false, Growth: 0.5, Slack: 32 << 10),
        new("outputs", IsPacked: false, Growth: 1.0 / 16, Slack: 32 << 10),
        new("counts", IsPacked: false, Growth: 0.5, Slack: 16 << 10) { HoldsCounts = true },
    ];

    private readonly MappedFiles files = new();
    private readonly MappedFiles keptFiles = new();
    private readonly LooseBlobs loose;
    private readonly StoreFolder folder;
    private readonly Database database;
    private readonly SlotLocks slots;
    private readonly Log[] logs;
    private readonly ConcurrentDictionary<string, ReadOnlyMemory<byte>> written = [];
    private readonly Action<string> warn;
    private bool hasWarned;

    /// <param name="interruption">Ends a long wait for the lock.</param>
    /// <param name="warn">Called for the first damage that is found, and after a long wait for the lock.</param>
    public Store(IDisk project, Interruption interruption, Action<string> warn)
    {
        folder = new StoreFolder(project, interruption, warn);
        folder.CheckFormat();
        folder.CloseToOthers();
        this.warn = warn;
        database = new Database(folder, ReportDamage);
        slots = new SlotLocks(folder);
        loose = new LooseBlobs(folder, ReportDamage);
        logs = Array.ConvertAll(Logs, options => new Log(options, folder, database, files));
    }

    public ILog Reductions => logs[0];

    public ILog Keys => logs[1];

    public ILog Outputs => logs[2];

    public ILog CacheCounts => logs[3];

    public bool IsLost => !folder.Exists;

    /// <summary>Whether the store has format 6, whose saved files still have the names of sources.</summary>
    public bool IsOutdated => folder.IsOutdated;

    /// <summary>Whether the file system's clock has ever been found to differ from the machine's.</summary>
    public bool HasClockBeenOff => folder.Clock.HasBeenOff;

    /// <summary>Creates the store, or migrates it, without waiting for the first write.</summary>
    public void Prepare() => folder.Write(_ => { });

    public void MeasureClock() => folder.Clock.Measure();

    public void ReportDamage()
    {
        if (!Interlocked.Exchange(ref hasWarned, true))
            warn($"part of '{IStore.Folder}' is damaged; what it held will be built again");
    }

    public ReadOnlyMemory<byte>? Read(string name) => Read(name, files);

    public ReadOnlyMemory<byte>? ReadToKeep(string name) => Read(name, keptFiles);

    /// <summary>Holds the blob in memory until <see cref="Commit"/>. Losing one in a crash costs only time.</summary>
    public void Write(string name, ReadOnlyMemory<byte> bytes) => written[name] = bytes;

    public bool TryLock(long slot) => slots.TryLock(slot);

    public void Unlock(long slot) => slots.Unlock(slot);

    /// <summary>Writes the blobs and compacted logs, and closes the journals. Hold no slot meanwhile.</summary>
    public void Commit()
    {
        if (!written.IsEmpty || loose.NeedsRepair || database.NeedsRepair || logs.Any(log => log.HasChanges))
            folder.Write(WriteAll);
        written.Clear();
        CloseFiles();
        Array.ForEach(logs, log => log.Reopen());
    }

    public void Dispose()
    {
        CloseFiles();
        keptFiles.Dispose();
    }

    private void CloseFiles()
    {
        slots.Dispose();
        files.Dispose();
        Array.ForEach(logs, log => log.Dispose());
    }

    private ReadOnlyMemory<byte>? Read(string name, MappedFiles into)
    {
        if (written.TryGetValue(name, out var pending))
            return pending;
        ReadOnlyMemory<byte>? stored = null;
        folder.Read(lease =>
        {
            // A blob that is read from the database becomes loose again, since the next build is likely to need it.
            if (
                (stored = loose.Read(name, into)) is null
                && database.Read(lease, blob => blob.Name == name) is [var packed]
            )
            {
                stored = written[name] = packed.Bytes;
            }
        });
        return stored;
    }

    private void WriteAll(Lease lease)
    {
        var (evicted, toPack) = (loose.Write(written), new Dictionary<string, ReadOnlyMemory<byte>>());
        foreach (var name in evicted)
        {
            if (loose.Read(name, files) is { } bytes)
                toPack[name] = bytes;
        }

        Array.ForEach(logs, log => log.StartCommit(toPack));
        if (toPack.Count > 0 || database.NeedsRepair || database.LacksSummary || logs.Any(log => log.ChangesDatabase))
            database.Write(lease, toPack, Obsolete);
        evicted.ForEach(loose.Remove);
        Array.ForEach(logs, log => log.FinishCommit(lease));
    }

    private IEnumerable<string> Obsolete(IEnumerable<Blob> blobs) =>
        Limit.Excess(blobs.Where(blob => !blob.IsSegment), blob => blob.Size)
            .Union(blobs.Where(blob => logs.Any(log => log.IsSuperseded(blob.Name, blob.Size))))
            .Select(blob => blob.Name);
}
