namespace Incr.Host.Files;

/// <summary>File operations that are built from those of <see cref="IDisk"/>.</summary>
public static class DiskExtensions
{
    /// <summary>The time since a moment. It is never negative, even if the clock has been set back.</summary>
    public static TimeSpan Since(this IFileClock clock, long moment) =>
        new(Math.Max(clock.Now - moment, 0) / TimeSpan.NanosecondsPerTick);

    /// <returns>Null if the file holds more than the limit.</returns>
    public static byte[]? ReadAll(this IDisk disk, string path, int limit)
    {
        using var stream = disk.OpenRead(path);
        if (!stream.CanSeek)
        {
            using var piped = new MemoryStream();
            return Copying.Copy(stream, piped, most: limit + 1L).Size > limit ? null : piped.ToArray();
        }

        if (stream.Length > limit)
            return null;
        var bytes = new byte[stream.Length];
        var length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        return length == bytes.Length ? bytes : bytes[..length];
    }

    /// <summary>As in the shell, a folder that may not be read has no entries.</summary>
    public static List<FolderEntry> ListIfAllowed(this IDisk disk, string folder)
    {
        try
        {
            return disk.List(folder);
        }
        catch (IOException)
        {
            return [];
        }
    }

    /// <returns>The folders that had to be created.</returns>
    public static List<string> CreateFolders(this IDisk disk, string folder)
    {
        var missing = new List<string>();
        while (folder != "" && disk.Stat(folder, followLink: true).Kind == FileKind.Absent)
        {
            missing.Insert(0, folder);
            folder = Paths.FolderOf(folder);
        }

        missing.ForEach(disk.CreateFolder);
        return missing;
    }

    /// <summary>Removes whatever is at a path, following no link.</summary>
    public static void DeleteTree(this IDisk disk, string path)
    {
        switch (disk.Stat(path, followLink: false).Kind)
        {
            case FileKind.Absent:
                break;
            case FileKind.Folder:
                foreach (var entry in disk.List(path))
                    disk.DeleteTree(Paths.Join(path, entry.Name));
                disk.TryDeleteFolder(path);
                break;
            default:
                disk.Delete(path);
                break;
        }
    }

    /// <summary>Whether anything is there, even a link that leads nowhere.</summary>
    public static bool Has(this IDisk disk, string path) => disk.Stat(path, followLink: false).Kind != FileKind.Absent;

    public static string NewTemporaryName(string purpose) =>
        Paths.Join(Path.GetFullPath(Path.GetTempPath()), $"incr-{purpose}-{Digest.Unique()}");

    /// <returns>The path of a new, empty file in the system's temporary folder, for its owner alone.</returns>
    public static string CreateTemporary(this IDisk disk, string purpose)
    {
        var path = NewTemporaryName(purpose);
        disk.Create(path, Modes.Private).Dispose();
        return path;
    }

    /// <summary>Writes a draft and renames it into place, so that no reader sees a partly written file.</summary>
    public static void WriteWhole(this IDisk disk, string path, byte[] bytes) =>
        disk.WriteWhole(path, stream => stream.Write(bytes));

    /// <inheritdoc cref="WriteWhole(IDisk, string, byte[])"/>
    public static void WriteWhole(this IDisk disk, string path, Action<Stream> write, int mode = Modes.Shared)
    {
        var draft = $"{path}.{Digest.Unique()}.tmp";
        try
        {
            using (var stream = disk.Create(draft, mode))
                write(stream);
            disk.Move(draft, path);
        }
        catch (IOException) when (disk.Has(draft))
        {
            disk.Delete(draft);
            throw;
        }
    }

    public static void CopyFile(this IDisk disk, string file, string copy)
    {
        using var from = disk.OpenRead(file);
        using var to = disk.Create(copy, disk.Stat(file, followLink: false).Mode);
        Copying.Copy(from, to);
    }

    /// <summary>
    /// Whether a path leads to an object, an archive or a program: by its first bytes ELF, <c>ar</c>, LLVM bitcode,
    /// Mach-O, COFF, PE or WebAssembly.
    /// </summary>
    public static bool IsObjectFile(this IDisk disk, string path) =>
        disk.HeadOf(path, stackalloc byte[8]) is [0x7F, (byte)'E', (byte)'L', (byte)'F', ..]
            or [(byte)'!', (byte)'<', _, _, _, _, (byte)'>', (byte)'\n']
            or [(byte)'B', (byte)'C', 0xC0, 0xDE, ..]
            or [0xCF or 0xCE, 0xFA, 0xED, 0xFE, ..]
            or [0x64, 0x86, ..]
            or [(byte)'M', (byte)'Z', 0x90, ..]
            or [0, (byte)'a', (byte)'s', (byte)'m', ..];

    public static bool StartsWith(this IDisk disk, string path, ReadOnlySpan<byte> start) =>
        disk.HeadOf(path, stackalloc byte[start.Length]).SequenceEqual(start);

    /// <returns>The part of the buffer that was filled; empty if the file cannot be read.</returns>
    public static Span<byte> ReadStartIfAllowed(this IDisk disk, string path, Span<byte> buffer)
    {
        try
        {
            return buffer[..disk.ReadStart(path, buffer)];
        }
        catch (IOException)
        {
            return [];
        }
    }

    /// <returns>The first bytes of a file; empty if the path is no file, or cannot be read.</returns>
    private static Span<byte> HeadOf(this IDisk disk, string path, Span<byte> buffer) =>
        disk.Stat(path, followLink: true).Kind == FileKind.File ? disk.ReadStartIfAllowed(path, buffer) : [];
}
