namespace Incr.Host.Storage;

/// <summary>
/// What a project keeps between builds. Other builds use it at the same time, and one log may be read on another
/// thread.
/// </summary>
public interface IStore : IBlobs
{
    /// <summary>The name of its folder. <see cref="IDisk.StoreFolder"/> tells where a project has it.</summary>
    const string Folder = ".incr";

    ILog Reductions { get; }

    ILog Keys { get; }

    ILog Outputs { get; }

    ILog CacheCounts { get; }

    /// <summary>Whether its folder is not there, as when somebody has removed it.</summary>
    bool IsLost { get; }

    /// <summary>False if all that is written is dropped, so that preparing it would be wasted.</summary>
    bool Keeps => true;

    /// <summary>Makes all that was written last. Afterwards each log is as if it had just been opened.</summary>
    void Commit();

    /// <summary>
    /// Sets the disk's clock to the file system's. Call it once there is work to do, and not in a dry run. A store that
    /// is not there yet does so at its first write.
    /// </summary>
    void MeasureClock() { }

    /// <summary>Warns that something in the store is damaged, unless that has been said.</summary>
    void ReportDamage();

    /// <summary>
    /// Takes one of a vast number of locks that builds of this project share. It ends with the process.
    /// </summary>
    bool TryLock(long slot);

    void Unlock(long slot);
}
