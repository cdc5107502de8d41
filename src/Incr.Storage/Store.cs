namespace Incr.Storage;

/// <summary>
/// One build's use of <c>.incr</c>. The lock is held only within an operation, so builds nest and run side by side.
/// Nothing is created until something is written.
/// </summary>
public sealed class Store : IStore, IDisposable
{
    /// <summary>
    /// A witness and a graph are kept for each of the last 32 sets of goals, and for more while they are small: a
    /// recursive Makefile asks for hundreds in one build. Older ones fall back on single reductions.
    /// </summary>
    private const int LeastBlobs = 64,
        MostBlobs = 4096,
        BytesForMore = 64 << 20;

    private readonly StoreFolder folder;
    private readonly Access access;
    private readonly Database database;
    private readonly SlotLocks slots;
    private readonly Log[] logs;
    private readonly Dictionary<string, ReadOnlyMemory<byte>> written = [];
    private readonly Action<string> warn;
    private bool hasWarned;

    /// <param name="project">The folder that holds the store.</param>
    /// <param name="interruption">Ends a long wait for the lock.</param>
    /// <param name="warn">Told of damage once, and of a long wait.</param>
    public Store(string project, Interruption interruption, Action<string> warn)
    {
        folder = new StoreFolder(project, interruption, warn);
        folder.CheckFormat();
        this.warn = warn;
        access = new Access(folder);
        database = new Database(folder, ReportDamage);
        slots = new SlotLocks(folder, access);
        logs = Array.ConvertAll(["reductions", "keys", "outputs", "counts"], name => new Log(
            name,
            folder,
            database,
            access
        ));
    }

    public ILog Reductions => logs[0];

    public ILog Keys => logs[1];

    public ILog Outputs => logs[2];

    public ILog CacheCounts => logs[3];

    public bool IsLost => !folder.Exists;

    public void ReportDamage()
    {
        if (!Interlocked.Exchange(ref hasWarned, true))
            warn($"part of '{IStore.Folder}' is damaged; what it held will be built again");
    }

    public ReadOnlyMemory<byte>? Read(string name)
    {
        if (written.TryGetValue(name, out var pending))
            return pending;
        ReadOnlyMemory<byte>? stored = null;
        access.Read(lease => database.Read(lease, blob => blob.Name == name).ForEach(found => stored = found.Bytes));
        return stored;
    }

    /// <summary>A blob only saves time, so it waits for <see cref="Commit"/>.</summary>
    public void Write(string name, ReadOnlyMemory<byte> bytes) => written[name] = bytes;

    public bool TryLock(long slot) => slots.TryLock(slot);

    public void Unlock(long slot) => slots.Unlock(slot);

    /// <summary>
    /// Moves the blobs and journals into the database, in one transaction. Call it with no lock held.
    /// </summary>
    public void Commit()
    {
        if (written.Count > 0 || database.NeedsRepair || logs.Any(log => log.HasChanges))
        {
            access.Write(lease =>
            {
                var journals = logs.SelectMany(log => log.Finish(written)).ToList();
                database.Write(lease, written, Obsolete);
                journals.ForEach(File.Delete);
            });
        }

        written.Clear();
        slots.Dispose();
        Array.ForEach(logs, log => log.Reopen());
    }

    public void Dispose()
    {
        slots.Dispose();
        Array.ForEach(logs, log => log.Dispose());
    }

    private IEnumerable<string> Obsolete(IEnumerable<Blob> blobs)
    {
        var size = 0L;
        return blobs
            .Where(blob => !logs.Any(log => log.Owns(blob.Name)))
            .Reverse()
            .SkipWhile((blob, age) => ((size += blob.Size) <= BytesForMore && age < MostBlobs) || age < LeastBlobs)
            .Concat(blobs.Where(blob => logs.Any(log => log.IsSuperseded(blob))))
            .Select(blob => blob.Name);
    }
}
