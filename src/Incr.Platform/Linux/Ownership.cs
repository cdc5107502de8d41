namespace Incr.Platform.Linux;

/// <summary>Who owns files, and who may write to them.</summary>
internal static class Ownership
{
    private const int Root = 0;

    public static bool MayEnter(string folder) => faccessat(AT_FDCWD, folder, X_OK, 0) == 0;

    public static bool MayWrite(string folder) => faccessat(AT_FDCWD, folder, W_OK | X_OK, 0) == 0;

    public static void Give(string tree, string likeFolder)
    {
        if (geteuid() == Root && TryStat(likeFolder, out var model) && model.User != Root)
            Give(new LinuxDisk("/"), tree, model.User, model.Group);
    }

    /// <summary>Follows no link, and skips a file with a second hard link, which may be outside the tree.</summary>
    private static void Give(LinuxDisk disk, string path, uint user, uint group)
    {
        var status = disk.Stat(path, followLink: false);
        if (status is { Kind: FileKind.Folder } or { Kind: FileKind.File or FileKind.Link, Links: 1 })
            _ = fchownat(AT_FDCWD, path, user, group, AT_SYMLINK_NOFOLLOW);
        foreach (var entry in status.Kind == FileKind.Folder ? disk.List(path) : [])
            Give(disk, Paths.Join(path, entry.Name), user, group);
    }
}
