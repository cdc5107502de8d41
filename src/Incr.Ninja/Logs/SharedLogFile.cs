namespace Incr.Ninja.Logs;

/// <summary>
/// A log that ninja writes too. A generator runs <c>ninja -t restat</c> in the midst of a build, and another build may
/// run at any time, so it is never held open, and what was read of it counts only while it is unchanged. ninja
/// takes no lock. Records that two builds append in the same instant fail their checks, and cost a rebuild.
/// </summary>
internal sealed class SharedLogFile(IDisk disk, string path)
{
    private FileStatus? known;

    public bool Exists => disk.Has(path);

    /// <summary>Whether the file is as this object last read or wrote it.</summary>
    public bool IsAsKnown => known == Status;

    private FileStatus Status => disk.Stat(path, followLink: true);

    /// <summary>Whether a log is worth writing anew, since later records have replaced most of it.</summary>
    public static bool IsOvergrown(int records, int live) => records > 1000 && records > 3 * live;

    /// <returns>No bytes if the file is absent or cannot be read. Its commands then run again.</returns>
    public byte[] Read()
    {
        known = Status;
        var isFile = known.Value.Kind == FileKind.File;
        return (isFile ? FileErrors.OrDefault(() => disk.ReadAll(path, Array.MaxLength)) : null) ?? [];
    }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        var size = known?.Size + bytes.Length;
        using (var stream = disk.OpenWrite(path, appends: true))
            stream.Write(bytes);
        known = Status is var now && now.Size == size ? now : null;
    }

    public void Replace(ReadOnlySpan<byte> bytes)
    {
        disk.CreateFolders(Paths.FolderOf(path));
        disk.WriteWhole(path, bytes.ToArray());
        known = Status;
    }
}
