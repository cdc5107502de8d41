namespace Incr.Host.Files;

/// <summary>Works something out from files' contents, and reads each version once. Safe on any thread.</summary>
public sealed class FileMemo<T>(IDisk disk, Func<Stream, T> read)
{
    private readonly ConcurrentDictionary<string, (ulong Signature, T Value)> known = [];

    public T Of(string path, in FileStatus status)
    {
        var (signature, floor) = (Timestamps.SignatureOf(status), disk.Clock.Floor);
        if (known.TryGetValue(path, out var earlier) && earlier.Signature == signature)
            return earlier.Value;
        using var stream = disk.OpenRead(path);
        var value = read(stream);
        if (!Timestamps.MayFollow(status.Changed, floor))
            known[path] = (signature, value);
        return value;
    }
}
