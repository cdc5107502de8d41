namespace Incr.Actions.Caching;

/// <summary>
/// The cache on disk: each file's content under its digest, and each key's runs under the key. Every file is written
/// under a temporary name and checked when read, so no lock is needed, and a crash or a race costs at most a miss. Safe
/// on any thread.
/// </summary>
public sealed class CacheFolder(IDisk disk)
{
    /// <summary>A file that is unfinished or belongs to no run counts as abandoned once it is this old.</summary>
    private static readonly TimeSpan Abandoned = TimeSpan.FromMinutes(5);

    private long growth;

    public string Top { get; } = $"{disk.StoreFolder}/cache";

    /// <summary>Whether anything that was read has turned out to be damaged.</summary>
    public bool HasDamage { get; private set; }

    public bool Exists => disk.Stat(Top, followLink: true).Kind == FileKind.Folder;

    /// <summary>The size of all the cache's files, finished or not.</summary>
    public long Size =>
        Exists ? new TreeListing(disk, Top + "/", followLinks: false, []).Files.Sum(file => file.Status.Size) : 0;

    public IEnumerable<Digest> Keys => DigestsIn(Runs);

    public IEnumerable<Digest> AllContents => DigestsIn(Contents);

    private string Contents { get; } = $"{disk.StoreFolder}/cache/contents";

    private string Runs { get; } = $"{disk.StoreFolder}/cache/runs";

    private string Incoming { get; } = IncomingOf(disk);

    public static string IncomingOf(IDisk disk) => $"{disk.StoreFolder}/cache/incoming";

    /// <summary>The bytes added, less those removed, since the last call.</summary>
    public long TakeGrowth() => Interlocked.Exchange(ref growth, 0);

    public bool IsRecent(Digest content) => IsRecent($"{Contents}/{content}");

    /// <returns>Null if the cache lacks the content.</returns>
    public long? SizeOfContent(Digest content) =>
        disk.Stat($"{Contents}/{content}", followLink: false) is { Kind: FileKind.File, Size: var size } ? size : null;

    /// <returns>The key's runs, newest first; none if their file is damaged.</returns>
    public List<CachedRun> ReadRuns(Digest key)
    {
        var path = $"{Runs}/{key}";
        try
        {
            if (disk.Stat(path, followLink: false).Kind == FileKind.Absent)
                return [];
            if (disk.ReadAll(path, RunCodec.Limit) is { } bytes && RunCodec.Decode(key, bytes) is { } runs)
                return runs;
            HasDamage = true;
        }
        catch (IOException)
        {
            // Another build has just replaced it, or it is another user's.
        }

        return [];
    }

    /// <summary>Replaces a key's runs. If there are too many, those longest unused are dropped.</summary>
    public void WriteRuns(Digest key, IEnumerable<CachedRun> runs)
    {
        var kept = runs.OrderByDescending(run => run.UsedAt)
            .Take(RunCodec.MostRuns)
            .OrderByDescending(run => run.MadeAt)
            .ToList();
        if (kept is [])
        {
            Remove($"{Runs}/{key}");
            return;
        }

        Put(stream =>
        {
            stream.Write(RunCodec.Encode(key, kept).Span);
            return $"{Runs}/{key}";
        });
    }

    public Copied PutContent(Func<Stream, Copied> copy)
    {
        Copied copied = default;
        Put(stream => $"{Contents}/{(copied = copy(stream)).Digest}");
        return copied;
    }

    /// <returns>False if the content is gone or damaged, in which case what was written is worthless.</returns>
    public bool TryCopyContent(Digest content, Stream to)
    {
        if (SizeOfContent(content) is null)
            return false;
        using (var from = OpenContent(content))
        {
            if (Copying.Copy(from, to).Digest == content)
                return true;
        }

        HasDamage = true;
        RemoveContent(content);
        return false;
    }

    /// <summary>Opens a content without checking its digest.</summary>
    public Stream OpenContent(Digest content) => disk.OpenRead($"{Contents}/{content}");

    public void RemoveContent(Digest content) => Remove($"{Contents}/{content}");

    /// <summary>A name that nothing else has, on the cache's file system.</summary>
    public string NewIncoming()
    {
        disk.CreateFolders(Incoming);
        return $"{Incoming}/{Digest.Unique()}";
    }

    public void RemoveUnfinished(bool sparesRecent)
    {
        foreach (var path in disk.List(Incoming).Select(entry => $"{Incoming}/{entry.Name}"))
        {
            if (!(sparesRecent && IsRecent(path)))
                disk.DeleteTree(path);
        }
    }

    private IEnumerable<Digest> DigestsIn(string folder) =>
        disk.List(folder).Select(entry => Digest.Parse(entry.Name)).OfType<Digest>();

    private bool IsRecent(string path) => disk.Clock.Since(disk.Stat(path, followLink: false).Changed) < Abandoned;

    private long SizeOf(string path) => disk.Stat(path, followLink: false).Size;

    private void Remove(string path)
    {
        Interlocked.Add(ref growth, -SizeOf(path));
        disk.DeleteTree(path);
    }

    /// <summary>Writes a file that only its owner can read, since an output may be a key or be private.</summary>
    /// <param name="write">Writes the bytes, and returns the path that they belong at.</param>
    private void Put(Func<Stream, string> write)
    {
        var incoming = NewIncoming();
        try
        {
            string path;
            using (var stream = disk.Create(incoming, Modes.Private))
                path = write(stream);

            // Renaming over a file makes ext4 write the new one out first. A miss meanwhile does no harm.
            Remove(path);
            disk.CreateFolders(Paths.FolderOf(path));
            Interlocked.Add(ref growth, SizeOf(incoming));
            disk.Move(incoming, path);
        }
        catch
        {
            disk.Delete(incoming);
            throw;
        }
    }
}
