namespace Incr.Host.Storage;

/// <summary>
/// What a project keeps between builds. Other builds use it at the same time, and so do inner builds on other
/// threads. Each log takes one call at a time.
/// </summary>
public interface IStore : IBlobs
{
    /// <summary>The name of the store's folder. <see cref="IDisk.StoreFolder"/> tells where a project has it.</summary>
    const string Folder = ".incr";

    ILog Reductions { get; }

    ILog Keys { get; }

    ILog Outputs { get; }

    ILog CacheCounts { get; }

    /// <summary>Whether the store's folder is gone, as after <c>git clean</c> during a watch.</summary>
    bool IsLost { get; }

    /// <summary>False for a store that drops all writes, so that callers can skip preparing them.</summary>
    bool Keeps => true;

    /// <summary>Saves all that was written. Afterwards each log is as if it had just been opened.</summary>
    void Commit();

    /// <summary>
    /// Sets the disk's clock to the file system's. Call it once there is work to do, and not in a dry run. A store that
    /// is not there yet does so at its first write.
    /// </summary>
    void MeasureClock() { }

    /// <summary>Warns that something in the store is damaged, unless that has been said.</summary>
    void ReportDamage();

    /// <summary>Takes a numbered lock that all builds of this project share. The process's end releases it.</summary>
    bool TryLock(long slot);

    void Unlock(long slot);
}
