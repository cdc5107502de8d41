namespace Incr.Actions.Inputs;

/// <summary>The entries of one folder that match a wildcard. The folder's own stamp vouches for them.</summary>
public sealed class GlobListingSense(IDisk disk, World world) : Sense((byte)SenseTag.Listing)
{
    /// <summary>The wildcard that matches subfolders, and no file or link.</summary>
    public const string Subfolders = "*/";

    /// <summary>The wildcard that matches every name, even one that starts with a dot.</summary>
    public const string Everything = "/";

    /// <summary>Past this many patches, reading the folder again is quicker than making or following them.</summary>
    private const int MostPatches = 256;

    /// <summary>
    /// Each folder's whole listing, since a search for a pattern rule asks one folder for twenty wildcards. Even an
    /// unsettled stamp will do here, because these are dropped whenever the build writes.
    /// </summary>
    private ConcurrentDictionary<string, (Stamp Stamp, List<FolderEntry> Entries)>? listed;

    /// <summary>The listings kept for patching; null except under a watch, where alone that pays.</summary>
    public Dictionary<Subject, Listing>? Kept { get; set; }

    public static (string Folder, string Wildcard) Split(string name) =>
        (name[..name.IndexOf('\0')], name[(name.IndexOf('\0') + 1)..]);

    public static bool Matches(string wildcard, FolderEntry entry) =>
        entry.Name != IStore.Folder
        && (
            wildcard == Subfolders
                ? entry.Kind == FileKind.Folder && !entry.Name.StartsWith('.')
                : wildcard == Everything || Wildcard.MatchesName(wildcard, entry.Name)
        );

    public Subject AllOf(string folder) => this[$"{folder}\0{Everything}"];

    public Listing List(Step step, string folder, string wildcard)
    {
        var (subject, stamp) = (this[$"{folder}\0{wildcard}"], StampOf(folder));
        if (Kept?.GetValueOrDefault(subject) is not { } listing || !listing.StandsFor(stamp))
        {
            listing = Load(folder, wildcard, stamp);
            Kept?[subject] = listing;
        }

        step.RestOn(world.Learn(subject, listing.Reading));
        return listing;
    }

    /// <summary>Updates a listing for some names that may have come or gone, without reading the folder.</summary>
    /// <param name="names">Null if any name may have changed.</param>
    public void Refresh(Subject subject, IReadOnlyCollection<string>? names)
    {
        var listing = Kept!.GetValueOrDefault(subject);
        if (listing is not null && names is not null && listing.Touched.Count + names.Count <= MostPatches)
        {
            var (folder, wildcard) = Split(subject.Name);
            var entries = names
                .Select(name => new FolderEntry(name, disk.Stat(Paths.Join(folder, name), followLink: false).Kind))
                .Select(entry => Matches(wildcard, entry) ? entry : entry with { Kind = FileKind.Absent });
            listing.Patch(entries, StampOf(folder));
            world.Learn(subject, listing.Reading);
        }
        else if (world.ObserveAfresh(subject).Digest != listing?.Digest || names is not null)
        {
            Kept!.Remove(subject);
        }
    }

    public override void DropShortcuts() => listed = null;

    public override Reading Read(string name, Reading last)
    {
        var (folder, wildcard) = Split(name);
        var stamp = StampOf(folder);
        return last.Stamp.Vouches(stamp) ? last : Load(folder, wildcard, stamp).Reading;
    }

    private Stamp StampOf(string folder) => Timestamps.StampOfFolder(folder, disk);

    private Listing Load(string folder, string wildcard, Stamp stamp)
    {
        var folders = LazyInitializer.EnsureInitialized(ref listed, () => []);
        if (!folders.TryGetValue(folder, out var whole) || !whole.Stamp.Matches(stamp))
            folders[folder] = whole = (stamp, disk.ListIfAllowed(folder));
        return new(whole.Entries.FindAll(entry => Matches(wildcard, entry)), whole.Stamp);
    }
}
