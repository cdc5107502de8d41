namespace Incr.Host.Files;

/// <summary>
/// What has been worked out from the contents of files, for each version of a file. Safe on any thread.
/// </summary>
public sealed class VersionMemo<T>(IFileClock clock)
{
    /// <summary>A watch may run for weeks, and each save gives a file a new stamp.</summary>
    private const int Most = 1 << 20;

    /// <summary>How long after it was read a file with several names is known by its mtime alone.</summary>
    private static readonly TimeSpan LinkedLifetime = TimeSpan.FromSeconds(2);

    private readonly Dictionary<Stamp, T> byStamp = [];

    /// <summary>
    /// Each new link changes a file's ctime. git links its program to 140 names, and would have it read for each.
    /// </summary>
    private readonly Dictionary<ulong, (T Value, long ReadAt)> linked = [];

    /// <param name="read">Reads the file, unless this version is known.</param>
    public T Of(in FileStatus status, Func<T> read)
    {
        var (signature, floor) = (Timestamps.SignatureOf(status), clock.Floor);
        var content = status.Links > 1 ? Timestamps.SignatureOf(status with { Changed = 0 }, (ulong)status.Mode) : 0;
        lock (byStamp)
        {
            if (byStamp.TryGetValue(Stamp.Of(signature, isSettled: true), out var known))
                return known;
            if (linked.TryGetValue(content, out var recent) && clock.Since(recent.ReadAt) < LinkedLifetime)
                return recent.Value;
        }

        var value = read();
        Add(Stamp.Of(signature, isSettled: !Timestamps.MayFollow(status.Changed, floor)), value);
        if (status.Links > 1 && !Timestamps.MayFollow(status.Modified, floor))
        {
            lock (byStamp)
                linked[content] = (value, floor);
        }

        return value;
    }

    /// <summary>Takes a value for the version that a stamp stands for, if the stamp is settled.</summary>
    public void Add(Stamp stamp, T value)
    {
        lock (byStamp)
        {
            if (byStamp.Count + linked.Count >= Most)
            {
                byStamp.Clear();
                linked.Clear();
            }

            if (stamp.IsSettled)
                byStamp[stamp] = value;
        }
    }
}
