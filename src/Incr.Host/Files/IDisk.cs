namespace Incr.Host.Files;

/// <summary>
/// The file system, with paths relative to the project. Safe on any thread. Whatever fails throws
/// <see cref="IOException"/>, except that asking about something absent is no failure.
/// </summary>
public interface IDisk
{
    /// <summary>The project's folder: absolute, and through no link.</summary>
    string Root { get; }

    /// <summary>
    /// Where the project's store is. For an inner build in a folder outside the outer project, that is an absolute path
    /// within the outer store.
    /// </summary>
    string StoreFolder => IStore.Folder;

    IFileClock Clock { get; }

    /// <summary>The permissions that a new file does not get.</summary>
    int Umask { get; }

    /// <summary>An absolute name by which System.IO finds a path, even if it has bytes that are not UTF-8.</summary>
    string FrameworkPath(string path) => Paths.Join(Root, path);

    FileStatus Stat(string path, bool followLink);

    /// <summary>The bytes free on a folder's file system.</summary>
    long FreeSpaceIn(string folder);

    /// <summary>The status of a path that is already bytes, which saves decoding it. It follows no link.</summary>
    FileStatus Stat(ReadOnlySpan<byte> path) => Stat(ByteText.Decode(path), followLink: false);

    /// <returns>Null if the path is not a link.</returns>
    string? ReadLink(string path);

    /// <returns>In no order; empty if the path is not a folder.</returns>
    List<FolderEntry> List(string folder);

    Stream OpenRead(string path);

    /// <summary>Takes one call. For a small file, opening a stream would double the cost.</summary>
    /// <returns>The number of bytes read.</returns>
    int ReadStart(string path, Span<byte> buffer)
    {
        using var stream = OpenRead(path);
        return stream.Read(buffer);
    }

    /// <summary>Creates a file with these permissions less the umask.</summary>
    Stream Create(string path, int mode);

    /// <summary>Creates a file that shares its blocks with another until one is changed, as on Btrfs and XFS.</summary>
    /// <returns>False if the file system cannot do that, in which case nothing is created.</returns>
    bool TryClone(string file, string copy, int mode) => false;

    /// <summary>Under root, gives a path to the owner of something else. It follows no link.</summary>
    void GiveToOwnerOf(in FileStatus model, string path) { }

    /// <summary>Opens a file as a shell's <c>&gt;</c> or <c>&gt;&gt;</c> would, creating it if need be.</summary>
    Stream OpenWrite(string path, bool appends);

    void CreateLink(string path, string target);

    void SetMode(string path, int mode);

    /// <summary>Sets the times of an existing file to now.</summary>
    void Touch(string path);

    /// <summary>Sets the time of the last modification. It follows no link.</summary>
    void SetModified(string path, long time);

    /// <summary>
    /// Whether a file has the owner, the group and the extended attributes that it would get if incr created it in the
    /// project. It follows no link.
    /// </summary>
    bool HasUsualAttributes(string path);

    /// <summary>Creates one folder, unless it is there already. A <c>.incr</c> is for its owner alone.</summary>
    void CreateFolder(string path);

    /// <summary>Removes a file or a link.</summary>
    void Delete(string path);

    /// <returns>False if the folder is not empty.</returns>
    bool TryDeleteFolder(string path);

    /// <summary>Renames a file or folder, replacing any file at the new path.</summary>
    void Move(string from, string to);
}

/// <summary>Time as files are stamped with it, in nanoseconds since 1970.</summary>
public interface IFileClock
{
    /// <summary>No file written so far has a later timestamp.</summary>
    long Now { get; }

    /// <summary>
    /// No file written from here on gets an earlier timestamp. It lags <see cref="Now"/> by up to a tick.
    /// </summary>
    long Floor { get; }

    /// <summary>What is added to this machine's time to get the file system's.</summary>
    ClockOffset Offset
    {
        get => ClockOffset.None;
        set { }
    }

    /// <summary>Returns once <see cref="Floor"/> has passed a moment that is not in the future.</summary>
    void WaitPast(long moment)
    {
        while (Floor <= moment && moment <= Now)
            Thread.Sleep(1);
    }
}

public enum FileKind : byte
{
    Absent,
    File,
    Folder,
    Link,
    Special,
}

public readonly record struct FolderEntry(string Name, FileKind Kind);

public readonly record struct FileStatus(
    FileKind Kind,
    bool IsExecutable,
    long Size,
    long Modified,
    long Changed,
    ulong Device,
    ulong Inode,
    int Links = 1,
    int Mode = 0,
    uint User = 0,
    uint Group = 0
);
