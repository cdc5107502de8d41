namespace Incr.Build;

/// <summary>The entries of one folder that match a wildcard. The folder's own status vouches for them.</summary>
internal sealed class ListingSense(IDisk disk, World world) : Sense((byte)SenseTag.Listing)
{
    /// <summary>As a wildcard: the subfolders, and no file or link.</summary>
    public const string Subfolders = "*/";

    public List<FolderEntry> List(Step step, string folder, string wildcard)
    {
        var stamp = StampOf(folder);
        var entries = Matches(folder, wildcard);
        step.RestOn(world.Learn(this[$"{folder}\0{wildcard}"], new Reading(DigestOf(entries), stamp)));
        return entries;
    }

    public override Reading Read(string name, Reading last)
    {
        var split = name.IndexOf('\0');
        var stamp = StampOf(name[..split]);
        return last.Stamp.Vouches(stamp)
            ? last
            : new Reading(DigestOf(Matches(name[..split], name[(split + 1)..])), stamp);
    }

    private static Digest DigestOf(List<FolderEntry> entries)
    {
        var writer = new ByteWriter();
        foreach (var (name, kind) in entries)
        {
            writer.WriteText(name);
            writer.WriteByte((byte)kind);
        }

        return writer.ToDigest();
    }

    private Stamp StampOf(string folder)
    {
        var status = disk.Stat(folder, followLink: true);
        return Timestamps.StampOf(Timestamps.SignatureOf(status), status.Changed, disk.Clock);
    }

    private List<FolderEntry> Matches(string folder, string wildcard)
    {
        List<FolderEntry> entries;
        try
        {
            entries = disk.List(folder);
        }
        catch (IOException)
        {
            // As in the shell, a folder that may not be read has no matches.
            return [];
        }

        entries.RemoveAll(entry =>
            entry.Name == IStore.Folder
            || (
                wildcard == Subfolders
                    ? entry.Kind != FileKind.Folder || entry.Name.StartsWith('.')
                    : !Wildcard.MatchesName(wildcard, entry.Name)
            )
        );
        entries.Sort((left, right) => string.CompareOrdinal(left.Name, right.Name));
        return entries;
    }
}
