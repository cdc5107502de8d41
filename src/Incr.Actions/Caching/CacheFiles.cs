namespace Incr.Actions.Caching;

/// <summary>
/// Writes and removes the files of one cache, and keeps count of their size. Each is written under a temporary name and
/// is checked when read, so no lock is needed, and a crash or a race costs at most a miss. Safe on any thread.
/// </summary>
public sealed class CacheFiles
{
    private const string Tag = "Signature: 8a477f597d28d172789f06886806bc55\n# incr's cache of outputs\n";

    private readonly IDisk disk;
    private readonly Lazy<FileStatus> owner;
    private long growth;

    public CacheFiles(IDisk disk, string top)
    {
        (this.disk, Top) = (disk, top);
        Incoming = new(disk, $"{top}/incoming", CreateFolder);
        owner = new(() =>
            Paths
                .WithFoldersAbove(top)
                .Select(folder => disk.Stat(folder, followLink: true))
                .FirstOrDefault(status => status.Kind != FileKind.Absent)
        );
    }

    public string Top { get; }

    public TempFolder Incoming { get; }

    /// <summary>Whether anything that was read has turned out to be damaged.</summary>
    public bool HasDamage { get; set; }

    public bool Exists => disk.Stat(Top, followLink: true).Kind == FileKind.Folder;

    /// <summary>The bytes added, less those removed, since the last call.</summary>
    public long TakeGrowth() => Interlocked.Exchange(ref growth, 0);

    public long SizeOf(string path) => disk.Stat(path, followLink: false).Size;

    /// <summary>Whether a path has the cache's owner.</summary>
    public bool IsOwners(string path) => disk.Stat(path, followLink: true).User == owner.Value.User;

    /// <summary>
    /// Under <c>sudo</c> with the user's home, the cache must not give the user what only root may read.
    /// </summary>
    /// <returns>One of the paths that the cache's owner may be unable to read; null if there is none.</returns>
    public string? FindHiddenFromOwner(IEnumerable<string> paths)
    {
        const int OthersMayRead = 4, OthersMayEnter = 1;
        return !Environment.IsPrivilegedProcess || owner.Value.User == 0
            ? null
            : paths.FirstOrDefault(path => !Paths.WithFoldersAbove(disk.Resolve(path).Real).All(IsOpen));

        bool IsOpen(string path) =>
            disk.Stat(path, followLink: true) is var status
            && (
                status.Kind == FileKind.Absent
                || status.User == owner.Value.User
                || (status.Mode & (status.Kind == FileKind.Folder ? OthersMayEnter : OthersMayRead)) != 0
            );
    }

    /// <summary>Writes a file that only its owner can read, since an output may be a key or be private.</summary>
    /// <param name="write">Writes the bytes, and returns the path that they belong at.</param>
    public void Write(Func<Stream, string> write) =>
        Put(draft =>
        {
            using var stream = disk.Create(draft, Modes.Private);
            return write(stream);
        });

    public void Write(string path, ReadOnlyMemory<byte> bytes) =>
        Write(stream =>
        {
            stream.Write(bytes.Span);
            return path;
        });

    /// <param name="create">Creates a file or a link at a path, and returns the path that it belongs at.</param>
    public void Put(Func<string, string> create)
    {
        var draft = Incoming.NewPath();
        try
        {
            var path = create(draft);

            // Renaming over a file makes ext4 write the new one out first. A result may be missing for a moment.
            if (Paths.FolderOf(path) != Top)
                Remove(path);
            CreateFolder(Paths.FolderOf(path));
            GiveToOwner(draft);
            Interlocked.Add(ref growth, SizeOfResult(draft, place: path));
            disk.Move(draft, path);
        }
        catch
        {
            FileErrors.Try(() => disk.Delete(draft));
            throw;
        }
    }

    public void Remove(string path)
    {
        var size = SizeOfResult(path, place: path);
        disk.DeleteTree(path);
        Interlocked.Add(ref growth, -size);
    }

    /// <summary>
    /// Only results count toward the quota: not the links to them, nor the few files in the top folder.
    /// </summary>
    private long SizeOfResult(string path, string place) =>
        Paths.FolderOf(place) != Top && disk.Stat(path, followLink: false) is { Kind: FileKind.File, Size: var size }
            ? size
            : 0;

    /// <summary>Under <c>sudo</c> with the user's home, all that root adds must be the user's.</summary>
    private void GiveToOwner(string path) => disk.GiveToOwnerOf(owner.Value, path);

    private void CreateFolder(string folder)
    {
        _ = owner.Value;
        foreach (var created in disk.CreateFolders(folder))
        {
            GiveToOwner(created);
            disk.SetMode(created, Modes.OwnerMayAll);
            if (created != Top || !Path.IsPathRooted(Top))
                continue;

            // These keep backups and git away, wherever the cache has been put.
            WriteText("CACHEDIR.TAG", Tag);
            WriteText(".gitignore", "*\n");
        }

        void WriteText(string name, string text) => Write($"{Top}/{name}", ByteText.Encode(text));
    }
}
