namespace Incr.Actions.Inputs;

/// <summary>
/// What kind of thing is at a path, if any: all that a command learns by testing for it, or by passing through a link.
/// </summary>
public sealed class PresenceSense(IDisk disk) : Sense((byte)SenseTag.Presence)
{
    private static readonly Digest Folder = Digest.Of("folder"),
        Special = Digest.Of("special");

    /// <summary>The digests for a file: one for each combination of its read and execute bits.</summary>
    private static readonly Digest[] Files = [.. Enumerable.Range(0, 16).Select(way => Digest.Of($"file {way}"))];

    /// <summary>
    /// The stamps of folders. A compiler looks for each header in many folders, so absent files far outnumber the rest,
    /// and one stamp of their folder vouches for them all.
    /// </summary>
    private ConcurrentDictionary<string, Stamp>? folders;

    public static bool IsFile(Fact presence) => Files.Contains(presence.Digest);

    public static FileKind KindOf(Fact presence) =>
        presence.Digest == default ? FileKind.Absent
        : presence.Digest == Folder ? FileKind.Folder
        : presence.Digest == Special ? FileKind.Special
        : IsFile(presence) ? FileKind.File
        : FileKind.Link;

    /// <param name="status">The path's status, with no link followed.</param>
    /// <param name="link">The link's text, if the path is a link.</param>
    public static Digest DigestOf(in FileStatus status, string? link) =>
        status.Kind switch
        {
            FileKind.Absent => default,
            FileKind.File => Files[(status.IsExecutable ? 1 : 0) | ReadersOf(status.Mode) << 1],
            FileKind.Folder => Folder,
            FileKind.Link => Digest.Of($"link {link}"),
            _ => Special,
        };

    public override void DropShortcuts() => folders = null;

    public override Reading Read(string name, Reading last)
    {
        var stamp = last.Digest == default ? StampOfFolder(Paths.FolderOf(name)) : default;
        if (last.Stamp.Vouches(stamp))
            return last;
        var status = disk.Stat(name, followLink: false);
        return status.Kind == FileKind.Absent
            ? new Reading(default, stamp)
            : new Reading(DigestOf(status, status.Kind == FileKind.Link ? disk.ReadLink(name) : null));
    }

    private static int ReadersOf(int mode) => ((mode >> 6) & 4) | ((mode >> 4) & 2) | ((mode >> 2) & 1);

    private Stamp StampOfFolder(string folder) =>
        LazyInitializer.EnsureInitialized(ref folders, () => []).GetOrAdd(folder, Timestamps.StampOfFolder, disk);
}
