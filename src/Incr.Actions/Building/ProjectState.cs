namespace Incr.Actions.Building;

/// <summary>
/// What a process knows of one project's store. An inner build that runs in the process uses its outer build's, so
/// nothing is read or hashed twice. Reading and writing are safe on any thread; only the build that opened the store
/// compacts it, at its end.
/// </summary>
public sealed class ProjectState(IDisk disk, IStore store)
{
    private int hasLoadedDigests;

    public IDisk Disk => disk;

    public IStore Store => store;

    internal Ledger Ledger { get; } = new(store.Outputs, disk);

    internal ReductionLog Reductions { get; } = new(store.Reductions, store.Keys);

    internal CacheCounter CacheCounter { get; } = new(store.CacheCounts, disk.Clock);

    internal PendingWrites PendingWrites { get; } = new();

    public SharedReadings Readings { get; } = new(disk, store);

    /// <summary>
    /// Lets the records' stamps spare hashing, for an inner build that has no witness to give it any.
    /// </summary>
    internal void LoadDigests()
    {
        if (Interlocked.Exchange(ref hasLoadedDigests, 1) == 0)
            Reductions.ReadingsOf((byte)SenseTag.File).ForEach(file => Readings.Digests.Add(file.Stamp, file.Digest));
    }
}
