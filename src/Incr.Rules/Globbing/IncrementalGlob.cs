namespace Incr.Rules.Globbing;

/// <summary>A folder and the last segment of a glob's pattern: one listing whose entries are matches.</summary>
internal readonly record struct GlobLeaf(string Folder, string Wildcard, bool TakesFolders, bool TakesOthers)
{
    /// <returns>Null if the entry is not of the kind that is wanted.</returns>
    public string? PathOf(FolderEntry entry) =>
        (entry.Kind == FileKind.Folder ? TakesFolders : TakesOthers)
            ? Paths.Join(Folder, entry.Name) + (TakesOthers ? "" : "/")
            : null;
}

/// <summary>
/// A glob's value, as the union of its listings. Under <c>--watch</c> it is kept, and each round looks only at the
/// entries that have come or gone.
/// </summary>
internal sealed class IncrementalGlob(Senses senses, Ledger ledger, string[] exclusions, string[] built)
{
    private static readonly Comparer<Value> Order = Comparer<Value>.Create(
        (left, right) => ByteText.Order.Compare(((Text)left).Content, ((Text)right).Content)
    );

    private readonly Dictionary<GlobLeaf, ListingMatches> byListing = [];

    /// <summary>For each match, how many listings have it.</summary>
    private readonly Dictionary<string, int> counts = [];

    /// <summary>
    /// Matches that may be incr's outputs. That depends on their content, so it is checked each round.
    /// </summary>
    private readonly HashSet<string> doubtful = [];

    private readonly List<Value> sorted = [];

    public bool Excludes(string path) => Array.Exists(exclusions, exclusion => Wildcard.Covers(exclusion, path));

    public ListValue Patch(Step step, IEnumerable<GlobLeaf> leaves)
    {
        var (touched, reached) = (new HashSet<string>(doubtful), new HashSet<GlobLeaf>());
        foreach (var leaf in leaves.Where(reached.Add))
            Follow(leaf, senses.Listings.List(step, leaf.Folder, leaf.Wildcard));
        foreach (var leaf in byListing.Keys.Except(reached).ToList())
            Drop(leaf);

        var sure = built.Select(path => Canonical(step, path)).ToHashSet();
        var shown = touched.Where(path => IsShown(step, path, sure)).Select(path => (Value)new Text(path)).ToList();
        shown.Sort(Order);
        Splice(touched, shown);
        return new ListValue([.. sorted]);

        void Follow(GlobLeaf leaf, Listing listing)
        {
            var place = leaf.Folder == "" ? "" : senses.Locations.Locate(step, leaf.Folder).Name;
            if (!byListing.TryGetValue(leaf, out var matches) || (matches.Listing, matches.Place) != (listing, place))
            {
                Drop(leaf);
                matches = byListing[leaf] = new ListingMatches(listing, place) { Followed = listing.Touched.Count };
                listing.Entries.ForEach(entry => Set(matches, entry.Name, leaf.PathOf(entry)));
            }

            foreach (var name in listing.Touched[matches.Followed..])
                Set(matches, name, listing.Find(name) is { } entry ? leaf.PathOf(entry) : null);
            matches.Followed = listing.Touched.Count;
        }

        void Drop(GlobLeaf leaf)
        {
            if (byListing.Remove(leaf, out var matches))
                matches.Paths.Keys.ToList().ForEach(name => Set(matches, name, null));
        }

        void Set(ListingMatches matches, string name, string? path)
        {
            if (matches.Paths.Remove(name, out var old))
                Count(old, -1);
            if (path is not null)
                Count(matches.Paths[name] = path, +1);
        }

        void Count(string path, int more)
        {
            touched.Add(path);
            if ((counts[path] = counts.GetValueOrDefault(path) + more) == 0)
                counts.Remove(path);
        }
    }

    /// <summary>Removes the touched paths from the sorted result, and inserts those of them that are shown.</summary>
    private void Splice(HashSet<string> touched, List<Value> shown)
    {
        const int MostOneByOne = 64;
        if (touched.Count > MostOneByOne)
        {
            sorted.RemoveAll(path => touched.Contains($"{path}"));
            sorted.AddRange(shown);
            if (sorted.Count > shown.Count)
                sorted.Sort(Order);
            return;
        }

        foreach (var path in touched)
        {
            if (sorted.BinarySearch(new Text(path), Order) is >= 0 and var at)
                sorted.RemoveAt(at);
        }

        shown.ForEach(path => sorted.Insert(~sorted.BinarySearch(path, Order), path));
    }

    private bool IsShown(Step step, string spelled, HashSet<string> sure)
    {
        doubtful.Remove(spelled);
        if (!counts.ContainsKey(spelled) || Excludes(spelled))
            return false;
        var path = Canonical(step: null, spelled);
        var withFolders = Paths.WithFoldersAbove(path).ToList();
        if (withFolders.Exists(sure.Contains) || !withFolders.Exists(each => ledger.Find(each) is { Owner: null }))
            return true;
        doubtful.Add(spelled);
        return !withFolders.Exists(each => IsMade(step, each)) && !HoldsOnlyOutputs(step, path);
    }

    private string Canonical(Step? step, string path) =>
        Paths.WithoutTrailingSlash(senses.Locations.Canonical(step, path));

    /// <summary>
    /// Whether a file is still as incr made it. After an edit it may be a source whose rule is gone. A new time alone
    /// is not enough, since people touch whole trees.
    /// </summary>
    private bool IsMade(Step step, string path) =>
        ledger.Find(path) is { Origin: OutputOrigin.Created, Owner: null } entry
        && (entry.IsUnfinished || step.Observe(senses.Unfollowed[path]).Digest == entry.Content);

    private bool HoldsOnlyOutputs(Step step, string folder) =>
        ledger.Find(folder) is { Origin: OutputOrigin.ParentFolder, Owner: null }
        && senses
            .Listings.List(step, folder, "*")
            .Entries.Select(entry => Paths.Join(folder, entry.Name))
            .All(path => IsMade(step, path) || HoldsOnlyOutputs(step, path));

    /// <summary>The matches that one listing contributes, by entry name.</summary>
    private sealed record ListingMatches(Listing Listing, string Place)
    {
        public Dictionary<string, string> Paths { get; } = [];

        /// <summary>How many of the listing's changes have been applied.</summary>
        public int Followed { get; set; }
    }
}
