namespace Incr.Build;

/// <summary>
/// The cache on disk: each file's content under its digest, and each key's runs under the key. All is written under
/// another name first and checked when read, so it takes no lock, and a crash or a race costs at most a miss. Safe on
/// any thread.
/// </summary>
internal sealed class CacheFolder(IDisk disk, Action onDamage)
{
    public const string Top = $"{IStore.Folder}/cache";

    private const string Contents = $"{Top}/contents",
        Runs = $"{Top}/runs",
        Incoming = $"{Top}/incoming";
    private const int Private = 0b110_000_000,
        Public = 0b110_100_100,
        OthersMayRead = 0b100;

    /// <summary>
    /// After this long, nothing is still writing what lies in <see cref="Incoming"/>. In nanoseconds.
    /// </summary>
    private const long Abandoned = 3600L * 1_000_000_000;

    private long growth;

    public IEnumerable<Digest> Keys => DigestsIn(Runs);

    public IEnumerable<Digest> AllContents => DigestsIn(Contents);

    /// <summary>The bytes added, less those removed, since the last call.</summary>
    public long TakeGrowth() => Interlocked.Exchange(ref growth, 0);

    public long SizeOfRuns(Digest key) => SizeOf($"{Runs}/{key}");

    /// <returns>Null if it is not there.</returns>
    public long? SizeOfContent(Digest content) =>
        disk.Stat($"{Contents}/{content}", followLink: false) is { Kind: FileKind.File, Size: var size } ? size : null;

    /// <returns>Newest first; none if they are damaged.</returns>
    public List<CachedRun> ReadRuns(Digest key)
    {
        var path = $"{Runs}/{key}";
        try
        {
            if (disk.Stat(path, followLink: false).Kind == FileKind.Absent)
                return [];
            if (disk.ReadAll(path, RunCodec.Limit) is { } bytes && RunCodec.Decode(key, bytes) is { } runs)
                return runs;
            onDamage();
        }
        catch (IOException)
        {
            // Another build has just replaced it, or it is another user's.
        }

        return [];
    }

    public void WriteRuns(Digest key, IReadOnlyCollection<CachedRun> runs)
    {
        if (runs.Count == 0)
            Remove($"{Runs}/{key}");
        else
            Put(Public, stream => Write(stream, RunCodec.Encode(key, runs).Span));

        string Write(Stream stream, ReadOnlySpan<byte> bytes)
        {
            stream.Write(bytes);
            return $"{Runs}/{key}";
        }
    }

    /// <param name="mode">Of the original: what others may not read there, they may not read here.</param>
    /// <param name="copy">Writes the content.</param>
    public Copied PutContent(int mode, Func<Stream, Copied> copy)
    {
        Copied copied = default;
        Put((mode & OthersMayRead) == 0 ? Private : Public, stream => $"{Contents}/{(copied = copy(stream)).Digest}");
        return copied;
    }

    /// <returns>False if the content is gone or damaged, in which case what was written is worthless.</returns>
    public bool TryCopyContent(Digest content, Stream to)
    {
        if (SizeOfContent(content) is null)
            return false;
        using (var from = disk.OpenRead($"{Contents}/{content}"))
        {
            if (Copying.Copy(from, to).Digest == content)
                return true;
        }

        onDamage();
        RemoveContent(content);
        return false;
    }

    public void RemoveContent(Digest content) => Remove($"{Contents}/{content}");

    /// <summary>A name that nothing else has, on the cache's file system.</summary>
    public string NewIncoming()
    {
        disk.CreateFolders(Incoming);
        return $"{Incoming}/{Digest.Unique()}";
    }

    public void RemoveAbandoned()
    {
        foreach (var path in disk.List(Incoming).Select(entry => $"{Incoming}/{entry.Name}"))
        {
            if (disk.Stat(path, followLink: false).Changed < disk.Clock.Now - Abandoned)
                disk.DeleteTree(path);
        }
    }

    private IEnumerable<Digest> DigestsIn(string folder) =>
        disk.List(folder).Select(entry => Digest.Parse(entry.Name)).OfType<Digest>();

    private long SizeOf(string path) => disk.Stat(path, followLink: false).Size;

    private void Remove(string path)
    {
        Interlocked.Add(ref growth, -SizeOf(path));
        disk.DeleteTree(path);
    }

    /// <param name="mode">Permissions.</param>
    /// <param name="write">Writes the bytes, and says where they belong.</param>
    private void Put(int mode, Func<Stream, string> write)
    {
        var incoming = NewIncoming();
        try
        {
            string path;
            using (var stream = disk.Create(incoming, mode))
                path = write(stream);

            // Renaming over a file makes ext4 write the new one out first, which takes ten times as long.
            Remove(path);
            disk.CreateFolders(Paths.FolderOf(path));
            Interlocked.Add(ref growth, SizeOf(incoming));
            disk.Move(incoming, path);
        }
        catch (IOException)
        {
            disk.Delete(incoming);
            throw;
        }
    }
}
