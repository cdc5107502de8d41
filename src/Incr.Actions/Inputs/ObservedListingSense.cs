namespace Incr.Actions.Inputs;

/// <summary>
/// The names that a command finds when it lists a folder. Other commands' outputs come and go with the order of the
/// build, so they are left out, except for those that the command waits for. The subject's name lists those.
/// </summary>
public sealed class ObservedListingSense(IDisk disk, ContentHasher hasher, Ledger ledger, PendingWrites pendingWrites)
    : Sense((byte)SenseTag.Entries)
{
    /// <summary>Editors' swap files and backups. vim tests a folder by writing a file called 4913.</summary>
    private static readonly string[] EditorFiles = [".*.sw?", "*~", ".*~", ".#*", "#*#", "4913"];

    /// <summary>Guards <see cref="made"/>, since several threads may find a folder changed.</summary>
    private readonly Lock gate = new();

    private HashSet<string>? made;

    /// <param name="unobserved">Patterns for names that never count.</param>
    /// <param name="awaited">Names that count though a command made them.</param>
    /// <param name="suffix">If not null, only names with it count.</param>
    public Subject Of(string folder, string[] unobserved, IEnumerable<string> awaited, string? suffix) =>
        this[
            $"{folder}\0{string.Join('\n', unobserved)}\0{string.Join('/', awaited.Order(StringComparer.Ordinal))}"
                + (suffix is null ? "" : $"\0{suffix}")
        ];

    public static string? SuffixOf(Subject subject) => subject.Name.Split('\0').ElementAtOrDefault(3);

    /// <summary>Whether a command made the path, so that a clean build would start without it.</summary>
    public bool IsMade(string path)
    {
        lock (gate)
        {
            if (made?.Contains(path) == true)
                return true;
            var isMade = ledger.Find(path) switch
            {
                { Origin: OutputOrigin.ParentFolder } or { Origin: OutputOrigin.Created, IsUnfinished: true } => true,
                { Origin: OutputOrigin.Created, IsLive: true } entry => entry.Modified
                    == disk.Stat(path, followLink: false).Modified
                    || entry.Content == hasher.Read(path, default, followLinks: false).Digest,
                _ => false,
            };
            return isMade && (made ??= []).Add(path);
        }
    }

    public override void DropShortcuts() => made = null;

    /// <summary>Lists a folder, less the entries that a running command has created. Safe on any thread.</summary>
    public List<FolderEntry> List(string folder, out bool isComplete)
    {
        var entries = disk.ListIfAllowed(folder);
        isComplete = entries.RemoveAll(entry => pendingWrites.HasCreated(Paths.Join(folder, entry.Name))) == 0;
        return entries;
    }

    public Digest DigestOf(string name, List<FolderEntry> entries)
    {
        var parts = name.Split('\0');
        var unobserved = parts[1].Split('\n', StringSplitOptions.RemoveEmptyEntries);
        var awaited = parts[2].Split('/').ToHashSet();
        return new Listing(entries.FindAll(Counts), default).Digest;

        bool Counts(FolderEntry entry) =>
            Paths.Join(parts[0], entry.Name) is var path
            && (parts is not [_, _, _, var suffix] || HasSuffix(entry, suffix))
            && !EditorFiles.Any(pattern => Wildcard.MatchesName(pattern, entry.Name))
            && !IgnoredPaths.Covers(unobserved, path)
            && (awaited.Contains(entry.Name) || !IsMade(path));
    }

    /// <summary>A run that has read a program or another file without a suffix does not care for folders.</summary>
    private static bool HasSuffix(FolderEntry entry, string suffix) =>
        Path.GetExtension(entry.Name) == suffix && (suffix != "" || entry.Kind != FileKind.Folder);

    public override Reading Read(string name, Reading last)
    {
        var folder = name[..name.IndexOf('\0')];
        var stamp = Timestamps.StampOfFolder(folder, disk);
        return last.Stamp.Vouches(stamp)
            ? last
            : new Reading(DigestOf(name, List(folder, out var isComplete)), isComplete ? stamp : default);
    }
}
