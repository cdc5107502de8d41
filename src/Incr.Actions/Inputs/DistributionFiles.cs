namespace Incr.Actions.Inputs;

/// <summary>
/// Remembers for a moment what is at paths such as <c>/usr/include/stdio.h</c>, about which each compile asks a
/// thousand times while it waits. An outdated answer does no harm to a result: after the run, the file differs from
/// what the command is thought to have found, and so the run gets no record. Safe on any thread.
/// </summary>
public sealed class DistributionFiles(IDisk disk)
{
    private const int LifetimeMilliseconds = 2000;

    private ConcurrentDictionary<string, FileStatus>? known;
    private long expiresAt;
    private volatile bool isBeingChanged;

    /// <summary>The status of an absolute path outside the project, with no link followed.</summary>
    public FileStatus Stat(string path)
    {
        if (isBeingChanged || !Paths.IsOfDistribution(path))
            return disk.Stat(path, followLink: false);
        if (known is not { } statuses || Environment.TickCount64 > expiresAt)
            (known, expiresAt) = (statuses = [], Environment.TickCount64 + LifetimeMilliseconds);
        return statuses.GetOrAdd(path, static (each, disk) => disk.Stat(each, followLink: false), disk);
    }

    /// <summary>Call it when something may have been installed unseen, as by an unobserved command.</summary>
    public void Forget() => known = null;

    /// <summary>A build that installs into the system has nothing remembered from then on.</summary>
    public void WillChange(string path) => isBeingChanged |= Paths.IsOfDistribution(path);
}
