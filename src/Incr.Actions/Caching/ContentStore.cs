using ZstdSharp;

namespace Incr.Actions.Caching;

/// <summary>
/// The contents of cached files, each under its digest: as it is, or compressed with Zstandard. Safe on any thread.
/// </summary>
public sealed class ContentStore(IDisk disk, CacheFiles files)
{
    private const string Compressed = ".zst";

    private readonly string folder = $"{files.Top}/contents";

    /// <summary>False once the file system has refused a clone.</summary>
    private volatile bool mayClone = true;

    public IEnumerable<Digest> All =>
        disk.List(folder)
            .Select(entry => Digest.Parse(Path.GetFileNameWithoutExtension(entry.Name)))
            .OfType<Digest>()
            .Distinct();

    public bool IsRecent(Digest content) => Find(content) is { } path && TempFolder.IsRecent(disk, path);

    /// <returns>The bytes that a content takes in the cache; null if it is not there.</returns>
    public long? StoredSizeOf(Digest content) => Find(content) is { } path ? files.SizeOf(path) : null;

    /// <summary>Stores a file. A clone takes no room while the output stays, so it is never compressed.</summary>
    /// <param name="sought">Texts to search for on the way.</param>
    public Copied PutFile(string file, byte[][] sought, bool compresses)
    {
        Copied copied = default;
        files.Put(draft =>
        {
            var isClone = mayClone && (mayClone = disk.TryClone(file, draft, Modes.Private));
            using var from = disk.OpenRead(isClone ? draft : file);
            using var to = isClone ? Stream.Null : Create(draft, compresses);
            return PathFor(copied = Copying.Copy(from, to, sought), compresses && !isClone);
        });
        return copied;
    }

    /// <param name="copy">Writes the content.</param>
    public Copied Put(Func<Stream, Copied> copy, bool compresses = false)
    {
        Copied copied = default;
        files.Put(draft =>
        {
            using var to = Create(draft, compresses);
            return PathFor(copied = copy(to), compresses);
        });
        return copied;
    }

    /// <summary>Creates a file with a content. A clone is not checked, so the caller must hash the file.</summary>
    /// <returns>False if the content is gone or damaged.</returns>
    public bool TryCreate(Digest content, string path)
    {
        if (
            mayClone
            && disk.Has($"{folder}/{content}")
            && (mayClone = disk.TryClone($"{folder}/{content}", path, Modes.Private))
        )
        {
            return true;
        }

        using var to = disk.Create(path, Modes.Private);
        return TryCopy(content, to);
    }

    /// <summary>Moves a content here from another cache, as it is.</summary>
    public void TakeFrom(ContentStore other, Digest content)
    {
        if (other.Find(content) is not { } path)
            return;
        files.Put(draft =>
        {
            disk.Move(path, draft);
            disk.SetMode(draft, Modes.Private);
            return $"{folder}/{Paths.NameOf(path)}";
        });
    }

    /// <returns>False if the content is gone or damaged, in which case what was written is worthless.</returns>
    public bool TryCopy(Digest content, Stream to)
    {
        if (Find(content) is not { } path)
            return false;
        try
        {
            using var from = Open(path);
            if (Copying.Copy(from, to).Digest == content)
                return true;
        }
        catch (Exception error) when (error is ZstdException or EndOfStreamException)
        {
            // It is damaged, just as one with the wrong digest is.
        }

        files.HasDamage = true;
        Remove(content);
        return false;
    }

    /// <summary>Opens a content that <see cref="TryCopy"/> has found whole.</summary>
    public Stream Open(Digest content) => Open(Find(content) ?? throw new FileNotFoundException());

    public void Remove(Digest content)
    {
        files.Remove($"{folder}/{content}");
        files.Remove($"{folder}/{content}{Compressed}");
    }

    private Stream Open(string path) =>
        Path.GetExtension(path) == Compressed
            ? new DecompressionStream(disk.OpenRead(path), leaveOpen: false)
            : disk.OpenRead(path);

    private Stream Create(string path, bool compresses) =>
        compresses
            ? new CompressionStream(disk.Create(path, Modes.Private), level: 1, leaveOpen: false)
            : disk.Create(path, Modes.Private);

    /// <summary>Gives the path for a new copy, and removes any old one, which may be in the other form.</summary>
    private string PathFor(Copied copied, bool isCompressed)
    {
        files.Remove($"{folder}/{copied.Digest}{(isCompressed ? "" : Compressed)}");
        return $"{folder}/{copied.Digest}{(isCompressed ? Compressed : "")}";
    }

    private string? Find(Digest content) =>
        $"{folder}/{content}" is var plain && disk.Has(plain + Compressed) ? plain + Compressed
        : disk.Has(plain) ? plain
        : null;
}
