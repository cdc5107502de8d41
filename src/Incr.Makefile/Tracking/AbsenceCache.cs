namespace Incr.Makefile.Tracking;

/// <summary>
/// Tells quickly whether a file is absent, for the pattern rule search, which asks for a hundred absent names for each
/// depfile. A folder is listed once that is cheaper than asking on, and the listing holds until a command ends.
/// </summary>
internal sealed class AbsenceCache(IDisk disk, World world)
{
    /// <summary>Listing this many names costs about as much as asking for one.</summary>
    private const int NamesPerQuestion = 4;

    private const int LeastQuestions = 16;

    private readonly Dictionary<string, Folder> folders = [];

    public bool IsAbsent(string path)
    {
        var within = Paths.FolderOf(path);
        var folder = folders.GetOrAdd(within, static _ => new Folder());
        if (folder.Epoch != world.Epoch)
            (folder.Epoch, folder.Questions, folder.Names) = (world.Epoch, 0, null);
        if (folder.Names is null && ++folder.Questions > LeastQuestions + (folder.Size / NamesPerQuestion))
        {
            folder.Names = [".", "..", "", .. disk.ListIfAllowed(within).Select(entry => entry.Name)];
            folder.Size = folder.Names.Count;
        }

        return folder.Names?.Contains(Paths.NameOf(path)) == false
            || disk.Stat(path, followLink: true).Kind == FileKind.Absent;
    }

    private sealed class Folder
    {
        public int Epoch { get; set; }

        public int Questions { get; set; }

        /// <summary>The number of entries when the folder was last listed.</summary>
        public int Size { get; set; }

        public HashSet<string>? Names { get; set; }
    }
}
