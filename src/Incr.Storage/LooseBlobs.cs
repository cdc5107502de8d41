namespace Incr.Storage;

/// <summary>
/// The newest blobs, as a checksummed file each. Opening LiteDB takes longer than ninja's whole run on a hundred steps,
/// so a blob moves there only when newer ones evict it. Call its methods only under a <see cref="Lease"/>.
/// </summary>
internal sealed class LooseBlobs(StoreFolder folder, Action onDamage)
{
    /// <summary>Many blobs stay loose if they are small, as the witnesses of a recursive build are.</summary>
    private static readonly Quota Limit = new(MinCount: 16, MaxCount: 2048, Bytes: 32 << 20);

    private readonly List<string> damaged = [];

    public bool NeedsRepair => damaged is not [];

    public ReadOnlyMemory<byte>? Read(string name, MappedFiles files)
    {
        var path = PathOf(name);
        if (!File.Exists(path))
            return null;
        if (Frames.Split(files.Read(path), out _) is [var content])
            return content;
        damaged.Add(path);
        onDamage();
        return null;
    }

    /// <returns>
    /// The names of the blobs that are now over the quota, oldest first, for the caller to move into LiteDB.
    /// </returns>
    public List<string> Write(IReadOnlyDictionary<string, ReadOnlyMemory<byte>> blobs)
    {
        damaged.ForEach(File.Delete);
        damaged.Clear();
        var hasNew = blobs.Keys.Any(name => !File.Exists(PathOf(name)));
        if (hasNew)
            Directory.CreateDirectory(folder.Loose);
        foreach (var (name, bytes) in blobs)
            folder.WriteWhole(PathOf(name), [Frames.HeaderFor(bytes.Span), bytes]);
        if (!hasNew || Directory.GetFiles(folder.Loose).Length <= Limit.MinCount)
            return [];

        // Evicting down to half the limit means that the database is seldom opened.
        var all = new DirectoryInfo(folder.Loose).GetFiles().OrderBy(file => file.LastWriteTimeUtc).ToList();
        var limit = Limit.Excess(all, file => file.Length).Any() ? Limit.Halved : Limit;
        return [.. limit.Excess(all, file => file.Length).Reverse().Select(file => file.Name)];
    }

    public void Remove(string name) => File.Delete(PathOf(name));

    private string PathOf(string name) => Path.Join(folder.Loose, name);
}
