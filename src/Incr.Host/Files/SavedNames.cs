namespace Incr.Host.Files;

/// <summary>
/// The names of saved files and folders. Each ends in <c>.saved</c>, so that <c>find . -name '*.c'</c> does not take a
/// saved <c>gen.c</c> for a source.
/// </summary>
public static class SavedNames
{
    public const string Suffix = ".saved";

    /// <summary>Ends a folder that holds the first half of a name which is too long to take the suffix.</summary>
    private const string FirstHalf = ".saved-part";

    private const int LongestName = 255;

    /// <returns>One name; or a folder and a name, for one that is too long.</returns>
    public static string Of(string name)
    {
        if (ByteText.Encode(name).Length + Suffix.Length <= LongestName)
            return name + Suffix;
        var half = (name.Length / 2) + (char.IsHighSurrogate(name[(name.Length / 2) - 1]) ? 1 : 0);
        return $"{name[..half]}{FirstHalf}/{name[half..]}{Suffix}";
    }

    public static bool IsSaved(string name) =>
        name.EndsWith(Suffix, StringComparison.Ordinal) || name.EndsWith(FirstHalf, StringComparison.Ordinal);

    /// <summary>Gives everything in a folder's tree its saved name. It does nothing for a file or a link.</summary>
    /// <param name="sparesSaved">Whether a name with the suffix stays, so that a second call changes nothing.</param>
    public static void Apply(IDisk disk, string folder, bool sparesSaved = false) =>
        Within(disk, folder, names =>
        {
            // 'a.saved' has to become 'a.saved.saved' before 'a' takes its name.
            foreach (var name in names.OrderByDescending(name => name.Length))
            {
                var (from, to) = (Paths.Join(folder, name), Paths.Join(folder, Of(name)));
                Apply(disk, from, sparesSaved);
                if (sparesSaved && IsSaved(name))
                    continue;
                while (disk.Has(to))
                    to = Paths.Join(Paths.FolderOf(to), Of(Paths.NameOf(to)));
                disk.CreateFolders(Paths.FolderOf(to));
                disk.Move(from, to);
            }
        });

    /// <summary>Undoes <see cref="Apply"/>.</summary>
    public static void Remove(IDisk disk, string folder) =>
        Within(disk, folder, names =>
        {
            foreach (var name in names.OrderBy(name => name.Length))
            {
                var path = Paths.Join(folder, name);
                if (!name.EndsWith(FirstHalf, StringComparison.Ordinal))
                {
                    Rename(path, name);
                    continue;
                }

                foreach (var rest in disk.List(path))
                    Rename(Paths.Join(path, rest.Name), name[..^FirstHalf.Length] + rest.Name);
                disk.TryDeleteFolder(path);
            }

            void Rename(string path, string name)
            {
                Remove(disk, path);
                if (name.EndsWith(Suffix, StringComparison.Ordinal))
                    disk.Move(path, Paths.Join(folder, name[..^Suffix.Length]));
            }
        });

    /// <summary>Renames within a folder, which keeps its time and its mode even if that is read-only.</summary>
    private static void Within(IDisk disk, string folder, Action<IEnumerable<string>> rename)
    {
        if (disk.Stat(folder, followLink: false) is not { Kind: FileKind.Folder } status)
            return;
        var isClosed = !Modes.LetsOwnerIn(status.Mode);
        if (isClosed)
            disk.SetMode(folder, status.Mode | Modes.OwnerMayAll);
        rename(disk.List(folder).Select(entry => entry.Name));
        if (isClosed)
            disk.SetMode(folder, status.Mode);
        disk.SetModified(folder, status.Modified);
    }
}
