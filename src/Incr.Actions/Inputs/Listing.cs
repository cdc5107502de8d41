namespace Incr.Actions.Inputs;

/// <summary>The entries of one folder that match a wildcard, in order. It can be patched, and tells where.</summary>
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

    /// <summary>A patched one is right only as far as events have been told, which no later build can know.</summary>
    public Reading Reading => new(Digest, Touched is [] ? Stamp : default);

    /// <summary>Once it is patched, a change that the stamp misses is patched in too.</summary>
    public bool StandsFor(Stamp now) => Touched is [] ? Stamp.Vouches(now) : Stamp.Matches(now);

    public FolderEntry? Find(string name) =>
        Entries.BinarySearch(new FolderEntry(name, default), ByName) is >= 0 and var at ? Entries[at] : null;

    /// <param name="entries">Each as it is now; absent if it is gone, or no longer matches.</param>
    /// <param name="stamp">The folder's.</param>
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
