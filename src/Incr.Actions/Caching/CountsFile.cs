namespace Incr.Actions.Caching;

/// <summary>
/// The log of a cache's counts, to which the builds of all projects append. An entry that is appended just while the
/// file is replaced is lost, which the next measuring of the cache makes up for.
/// </summary>
internal sealed class CountsFile(IDisk disk, CacheFiles files) : ILog
{
    private const int LargestUncompacted = 16 << 10;

    private readonly string path = $"{files.Top}/counts";
    private bool isDamaged;

    public bool IsOvergrown => isDamaged || files.SizeOf(path) > LargestUncompacted;

    /// <summary>Gives all entries each time, also this build's own.</summary>
    public IReadOnlyList<LogPart> ReadNew(bool onlyAtHand = false)
    {
        var bytes = FileErrors.OrDefault(() => disk.Has(path) ? disk.ReadAll(path, RunCodec.Limit) : null) ?? [];
        var frames = Frames.Split(bytes, out var used);
        isDamaged = used < bytes.Length;
        return frames.ConvertAll(entries => new LogPart(path, entries));
    }

    public void Append(ReadOnlySpan<byte> entries)
    {
        if (!disk.Has(path))
        {
            Replace(entries);
            return;
        }

        using var file = disk.OpenWrite(path, appends: true);
        file.Write(Frames.Wrap(entries));
    }

    public void Replace(ReadOnlySpan<byte> entries) => files.Write(path, Frames.Wrap(entries));
}
