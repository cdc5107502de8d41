using System.Globalization;
using System.Runtime.CompilerServices;

namespace Incr.Build;

/// <summary>
/// The place where a file goes that is in a command's way and may be somebody's work. Safe on any thread.
/// </summary>
internal sealed class SavedFiles(IDisk disk)
{
    private static readonly ConditionalWeakTable<IDisk, HashSet<string>> PlacesByDisk = [];

    private readonly string top = $"{disk.StoreFolder}/saved";

    /// <summary>
    /// The places that have been given out, and may still be empty. It is also the lock that keeps one thread from
    /// removing an empty folder which another is about to fill.
    /// </summary>
    private readonly HashSet<string> given = PlacesByDisk.GetOrCreateValue(disk);

    /// <summary>A free path under a folder for this second, where the file's own path can be read off.</summary>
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

    /// <returns>Where it went.</returns>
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

    /// <returns>Where the copy is. It has the file's permissions and its time of modification.</returns>
    public string Copy(string file)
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

    public void Return(string copy, string path)
    {
        disk.Move(Migrated(copy), path);
        SavedNames.Remove(disk, path);
        Drop(copy);
    }

    public void Drop(string copy)
    {
        disk.DeleteTree(copy = Migrated(copy));
        lock (given)
        {
            given.Remove(copy);
            foreach (var folder in Paths.FoldersAbove(copy).TakeWhile(folder => folder.Length >= top.Length))
            {
                if (!disk.TryDeleteFolder(folder))
                    break;
            }
        }
    }

    private Stream Create(string copy)
    {
        lock (given)
        {
            disk.CreateFolders(Paths.FolderOf(copy));
            return disk.Create(copy, Modes.Private);
        }
    }

    /// <summary>In the same second, a file may have been saved under the name of one of the copy's folders.</summary>
    private bool IsFree(string copy) =>
        !disk.Has(copy)
        && Paths
            .FoldersAbove(copy)
            .TakeWhile(folder => folder.Length > top.Length)
            .All(folder => disk.Stat(folder, followLink: false).Kind is FileKind.Absent or FileKind.Folder);

    /// <summary>A ledger from before format 7 names a copy as it was called before the store was migrated.</summary>
    private string Migrated(string copy) =>
        Paths.Within(top, copy)?.Split('/') is [var second, .. var names] && !names.All(SavedNames.IsSaved)
            ? names.Aggregate($"{top}/{second}", (path, name) =>
                Paths.Join(path, SavedNames.IsSaved(name) ? name : SavedNames.Of(name))
            )
            : copy;
}
