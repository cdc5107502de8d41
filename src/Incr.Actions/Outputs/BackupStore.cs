namespace Incr.Actions.Outputs;

/// <summary>A copy of a file that a command is about to replace.</summary>
/// <param name="Copy">The path of the copy, in the store.</param>
/// <param name="Status">The file's status before the backup was taken.</param>
/// <param name="WasMoved">Whether the file itself was moved away, and not copied.</param>
/// <param name="IsRemakeable">Whether incr can make the file again, so that the copy only undoes a failed run.</param>
public sealed record Backup(string Path, string Copy, FileStatus Status, bool WasMoved, bool IsRemakeable);

/// <summary>
/// Takes, puts back and drops backups, for <see cref="OutputGuard"/> and <see cref="RunBackups"/>. A backup that may
/// be somebody's work goes to <c>.incr/saved</c>, and stays there if the original loses its content. One that incr can
/// make again goes to <c>.incr/aside</c>. Safe on any thread.
/// </summary>
/// <remarks>
/// The two keep track of backups differently. <see cref="OutputGuard"/> clears a path before the run, and names the
/// backup in <see cref="LedgerEntry.BackupPath"/> first, so the build after a kill can still put it back or report it.
/// <see cref="RunBackups"/> mostly learns of a file on a worker, while a system call waits, and only the graph's thread
/// writes the ledger. So its list is in memory, and a kill leaves its backups in the store.
/// </remarks>
public sealed class BackupStore(IDisk disk, ContentHasher hasher)
{
    private readonly string top = $"{disk.StoreFolder}/saved";

    /// <summary>
    /// The backup paths that have been handed out, and may still be empty. It is also the lock that keeps one thread
    /// from removing an empty folder which another is about to fill.
    /// </summary>
    private readonly HashSet<string> given = [];

    /// <summary>Whether a store holds backups that may be somebody's work, and so must not be removed.</summary>
    public static bool HasSaved(IDisk disk, string storeFolder) => disk.List($"{storeFolder}/saved") is not [];

    /// <summary>A free path for a backup: a folder named for the current second, then the file's own path.</summary>
    public string PlaceFor(string path)
    {
        var time = DateTime.UnixEpoch.AddTicks(disk.Clock.Now / TimeSpan.NanosecondsPerTick);
        var folder = $"{top}/{time.ToString("yyyyMMdd-HHmmss", CultureInfo.InvariantCulture)}";
        var parts = path.Split('/', StringSplitOptions.RemoveEmptyEntries);
        var inner = string.Join('/', parts.Select(part => SavedNames.Of(part == ".." ? "__" : part)));
        var copy = $"{folder}/{inner}";
        lock (given)
        {
            for (var n = 2; !IsFree(copy) || !given.Add(copy); n++)
                copy = $"{folder}-{n}/{inner}";
        }

        return copy;
    }

    public bool Holds(string copy) => disk.Has(Migrated(copy));

    /// <summary>Moves whatever is at a path into <c>.incr/saved</c>, and returns where it went.</summary>
    public string Save(string path, string? copy = null)
    {
        copy = Migrated(copy ?? PlaceFor(path));
        lock (given)
        {
            disk.CreateFolders(Paths.FolderOf(copy));
            disk.Move(path, copy);
        }

        SavedNames.Apply(disk, copy);
        return copy;
    }

    /// <summary>Backs a file or a link up, and leaves it in its place.</summary>
    public Backup Copy(string path, bool isRemakeable = false)
    {
        var status = disk.Stat(path, followLink: false);
        var copy = isRemakeable ? PlaceAside(path) : CopyToSaved(path);
        if (isRemakeable)
            disk.CopyFile(path, copy);
        return new Backup(path, copy, status, WasMoved: false, isRemakeable);
    }

    /// <summary>Backs a file up by moving it out of the way.</summary>
    public Backup Move(string path, bool isRemakeable)
    {
        var (status, copy) = (disk.Stat(path, followLink: false), isRemakeable ? PlaceAside(path) : Save(path));
        if (isRemakeable)
            disk.Move(path, copy);
        return new Backup(path, copy, status, WasMoved: true, isRemakeable);
    }

    /// <summary>Gives the path its old content, mode and time again, and drops the backup.</summary>
    public void PutBack(Backup backup)
    {
        var (path, copy, then) = (backup.Path, Migrated(backup.Copy), backup.Status);
        var now = disk.Stat(path, followLink: false);
        var isSameFile = !backup.WasMoved && (now.Inode, now.Mode) == (then.Inode, then.Mode);
        if (isSameFile && now is { Kind: FileKind.File, Links: > 1 })
        {
            // Write into the file, so that its other hard links get the old content too.
            using (Stream from = disk.OpenRead(copy), to = disk.OpenWrite(path, appends: false))
                from.CopyTo(to);
        }
        else
        {
            disk.CreateFolders(Paths.FolderOf(path));
            disk.Move(copy, path);
            SavedNames.Remove(disk, path);

            // A copy belongs to this user, so it must not get the set-user bit of somebody else's program.
            if (!backup.WasMoved && then.Kind == FileKind.File)
                disk.SetMode(path, then.Mode & Modes.AnyoneMayAll);
        }

        if (then.Kind == FileKind.File)
            disk.SetModified(path, then.Modified);
        Drop(copy);
    }

    /// <summary>Drops a backup, unless the file has lost what only the backup now holds.</summary>
    /// <returns>Whether the backup stays, in which case the caller must tell the user.</returns>
    public bool Release(Backup backup)
    {
        var isLoss = !backup.IsRemakeable && Hash(backup.Copy) != Hash(backup.Path);
        if (!isLoss)
            Drop(backup.Copy);
        return isLoss;
    }

    public Digest Hash(string path) => hasher.Read(path, default, followLinks: false).Digest;

    private void Drop(string copy)
    {
        disk.DeleteTree(copy = Migrated(copy));
        lock (given)
        {
            given.Remove(copy);
            foreach (var folder in Paths.FoldersAbove(copy).TakeWhile(folder => Paths.Within(top, folder) is not null))
            {
                if (!disk.TryDeleteFolder(folder))
                    break;
            }
        }
    }

    /// <returns>The copy's path. The copy has the file's permissions and mtime.</returns>
    private string CopyToSaved(string file)
    {
        var (copy, status) = (PlaceFor(file), disk.Stat(file, followLink: false));
        if (status.Kind == FileKind.Link)
        {
            lock (given)
            {
                disk.CreateFolders(Paths.FolderOf(copy));
                disk.CreateLink(copy, disk.ReadLink(file)!);
            }

            return copy;
        }

        try
        {
            using var from = disk.OpenRead(file);
            using var to = Create(copy);
            Copying.Copy(from, to);
        }
        catch (IOException)
        {
            // Half a copy would pass for the file.
            Drop(copy);
            throw;
        }

        // The copy belongs to this user, so it does not get the set-user bit of somebody else's program.
        disk.SetMode(copy, status.Mode & Modes.AnyoneMayAll);
        disk.SetModified(copy, status.Modified);
        return copy;
    }

    /// <summary>A file's path in <c>.incr/aside</c>: always the same, so killed builds cannot fill that.</summary>
    private string PlaceAside(string path)
    {
        var place = $"{disk.StoreFolder}/aside/{Digest.Of(path)}";
        disk.CreateFolders(Paths.FolderOf(place));
        disk.Delete(place);
        return place;
    }

    private Stream Create(string copy)
    {
        lock (given)
        {
            disk.CreateFolders(Paths.FolderOf(copy));
            return disk.Create(copy, Modes.Private);
        }
    }

    /// <summary>Whether a path is unused, and no file saved in this second has the name of a folder above it.</summary>
    private bool IsFree(string copy) =>
        !disk.Has(copy)
        && Paths
            .FoldersAbove(copy)
            .TakeWhile(folder => folder.Length > top.Length)
            .All(folder => disk.Stat(folder, followLink: false).Kind is FileKind.Absent or FileKind.Folder);

    /// <summary>A backup's present path. An older ledger has the name from before the store was migrated.</summary>
    private string Migrated(string copy) =>
        Paths.Within(top, copy)?.Split('/') is [var second, .. var names] && !names.All(SavedNames.IsSaved)
            ? names.Aggregate($"{top}/{second}", (path, name) =>
                Paths.Join(path, SavedNames.IsSaved(name) ? name : SavedNames.Of(name))
            )
            : copy;
}
