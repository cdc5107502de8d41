namespace Incr.Actions.Building;

/// <summary>
/// What a process knows of one project's store. An inner build that runs in the process uses its outer build's, so
/// nothing is read or hashed twice. Reading and writing are safe on any thread; only the build that opened the store
/// compacts it, at its end.
/// </summary>
public sealed class ProjectState(BuildHost host)
{
    private int hasLoadedDigests;

    public IDisk Disk => host.Disk;

    public IStore Store => host.Store;

    internal Ledger Ledger { get; } = new(host.Store.Outputs, host.Disk);

    internal ReductionLog Reductions { get; } = new(host.Store.Reductions, host.Store.Keys);

    internal CacheStorage Cache => field ??= new(host, Ledger);

    internal PendingWrites PendingWrites { get; } = new();

    public SharedReadings Readings { get; } = new(host.Disk, host.Store);

    public Adoptions Adoptions { get; } = new();

    /// <summary>
    /// Lets the records' stamps spare hashing, for an inner build that has no witness to give it any.
    /// </summary>
    internal void LoadDigests()
    {
        if (Interlocked.Exchange(ref hasLoadedDigests, 1) == 0)
            Reductions.ReadingsOf((byte)SenseTag.File).ForEach(file => Readings.Digests.Add(file.Stamp, file.Digest));
    }
}
