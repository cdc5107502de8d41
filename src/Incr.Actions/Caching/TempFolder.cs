namespace Incr.Actions.Caching;

/// <summary>
/// A folder for files that are being written, and are renamed into place once they are whole. Safe on any thread.
/// </summary>
/// <param name="create">Creates the folder if it is not there. It may have been removed since the last time.</param>
public sealed class TempFolder(IDisk disk, string folder, Action<string> create)
{
    /// <summary>A file that is unfinished or belongs to no run counts as abandoned once it is this old.</summary>
    private static readonly TimeSpan Abandoned = TimeSpan.FromMinutes(5);

    public string Folder => folder;

    /// <summary>The drafts on the project's file system, from which an output can be renamed into place.</summary>
    public static TempFolder OfProject(IDisk disk) =>
        new(disk, $"{disk.StoreFolder}/incoming", path => disk.CreateFolders(path));

    public static bool IsRecent(IDisk disk, string path) =>
        disk.Clock.Since(disk.Stat(path, followLink: false).Changed) < Abandoned;

    /// <summary>A path that nothing else has.</summary>
    public string NewPath()
    {
        create(folder);
        return $"{folder}/{Digest.Unique()}";
    }

    public void RemoveUnfinished(bool sparesRecent)
    {
        foreach (var path in disk.List(folder).Select(entry => $"{folder}/{entry.Name}"))
        {
            if (!(sparesRecent && IsRecent(disk, path)))
                disk.DeleteTree(path);
        }
    }
}
