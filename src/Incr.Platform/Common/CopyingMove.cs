namespace Incr.Platform.Common;

/// <summary>A move from one file system to another, which no rename can do.</summary>
internal static class CopyingMove
{
    /// <summary>Keeps modes and times, and removes nothing at the source until all has been copied.</summary>
    public static void Move(IDisk disk, string from, string to)
    {
        Copy(disk, from, to);
        disk.DeleteTree(from);
    }

    private static void Copy(IDisk disk, string from, string to)
    {
        var status = disk.Stat(from, followLink: false);
        if (status.Kind is FileKind.Absent or FileKind.Special)
            throw new IOException($"cannot move '{from}' to '{to}': it is no file, folder or link");
        if (status.Kind == FileKind.Folder)
        {
            disk.CreateFolder(to);
            foreach (var entry in disk.List(from))
                Copy(disk, Paths.Join(from, entry.Name), Paths.Join(to, entry.Name));
        }
        else
        {
            disk.Delete(to);
            if (disk.ReadLink(from) is { } target)
                disk.CreateLink(to, target);
            else
                disk.CopyFile(from, to);
        }

        // The copy belongs to this user, so it must not be set-user or set-group if the source is somebody else's.
        if (status.Kind != FileKind.Link)
        {
            var copy = disk.Stat(to, followLink: false);
            var hasSameOwner = (copy.User, copy.Group) == (status.User, status.Group);
            disk.SetMode(to, hasSameOwner ? status.Mode : status.Mode & Modes.AnyoneMayAll);
        }

        disk.SetModified(to, status.Modified);
    }
}
