using System.Globalization;

namespace Incr.Build;

/// <summary>The place where a file goes that is in a command's way and may be somebody's work.</summary>
internal sealed class SavedFiles(IDisk disk)
{
    /// <summary>A free path under a folder for this second, where the file's own path can be read off.</summary>
    public string PlaceFor(string path)
    {
        var time = DateTime.UnixEpoch.AddTicks(disk.Clock.Now / TimeSpan.NanosecondsPerTick);
        var folder = $"{IStore.Folder}/saved/{time.ToString("yyyyMMdd-HHmmss", CultureInfo.InvariantCulture)}";
        var inner = string.Join(
            '/',
            path.Split('/', StringSplitOptions.RemoveEmptyEntries).Select(part => part == ".." ? "__" : part)
        );
        var copy = $"{folder}/{inner}";
        for (var n = 2; Holds(copy); n++)
            copy = $"{folder}-{n}/{inner}";
        return copy;
    }

    public bool Holds(string copy) => disk.Has(copy);

    /// <returns>Where it went.</returns>
    public string Save(string path, string? copy = null)
    {
        disk.CreateFolders(Paths.FolderOf(copy ??= PlaceFor(path)));
        disk.Move(path, copy);
        return copy;
    }

    /// <returns>Where the copy is.</returns>
    public string Copy(string file)
    {
        var copy = PlaceFor(file);
        disk.CreateFolders(Paths.FolderOf(copy));
        disk.CopyFile(file, copy);
        return copy;
    }

    public void Return(string copy, string path)
    {
        disk.Move(copy, path);
        Drop(copy);
    }

    public void Drop(string copy)
    {
        disk.DeleteTree(copy);
        foreach (var folder in Paths.FoldersAbove(copy))
        {
            if (!disk.TryDeleteFolder(folder))
                break;
        }
    }
}
