namespace Incr.Actions.Inputs;

/// <summary>The sorted entries of one folder that match a wildcard. A watch patches it as files come and go.</summary>
public sealed class Listing
{
    private static readonly Comparer<FolderEntry> ByName = Comparer<FolderEntry>.Create(
        (left, right) => string.CompareOrdinal(left.Name, right.Name)
    );

    public Listing(List<FolderEntry> entries, Stamp stamp)
    {
        entries.Sort(ByName);
        (Entries, Stamp, Digest) = (entries, stamp, DigestOf(entries));
    }

    public List<FolderEntry> Entries { get; }

    /// <summary>The names that patches have touched, oldest first.</summary>
    public List<string> Touched { get; } = [];

    public Digest Digest { get; private set; }

    private Stamp Stamp { get; set; }

    /// <summary>A patched listing gets no stamp: it is only as right as the watch's events were complete.</summary>
    public Reading Reading => new(Digest, Touched is [] ? Stamp : default);

    /// <summary>Whether the listing is current. Once patched, any equal stamp will do, as events keep it so.</summary>
    public bool StandsFor(Stamp now) => Touched is [] ? Stamp.Vouches(now) : Stamp.Matches(now);

    public FolderEntry? Find(string name) =>
        Entries.BinarySearch(new FolderEntry(name, default), ByName) is >= 0 and var at ? Entries[at] : null;

    /// <param name="entries">The changed entries as they are now; absent if gone, or no longer matching.</param>
    /// <param name="stamp">The folder's stamp after the changes.</param>
    public void Patch(IEnumerable<FolderEntry> entries, Stamp stamp)
    {
        foreach (var entry in entries)
        {
            var at = Entries.BinarySearch(entry, ByName);
            if (at >= 0)
                Entries.RemoveAt(at);
            if (entry.Kind != FileKind.Absent)
                Entries.Insert(at >= 0 ? at : ~at, entry);
            Touched.Add(entry.Name);
        }

        (Stamp, Digest) = (stamp, DigestOf(Entries));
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
}
