namespace Incr.Actions.Caching;

/// <summary>A file, link or folder that a command left. A folder comes before what it holds.</summary>
/// <param name="Path">Relative to the project.</param>
/// <param name="Kind">Never absent or special.</param>
/// <param name="Mode">Its permissions.</param>
/// <param name="Size">Of a file.</param>
/// <param name="Content">Of a file: its name in the cache.</param>
/// <param name="Link">A link's text.</param>
public sealed record CachedItem(
    string Path,
    FileKind Kind,
    int Mode,
    long Size = 0,
    Digest Content = default,
    string Link = ""
)
{
    /// <summary>A time that the command gave it, as by <c>touch -d</c>; null if it has that of its making.</summary>
    public long? Modified { get; init; }

    public bool IsCompiled => (Mode & Modes.OwnerMayRun) != 0 || FileTypes.IsObjectOrArchive(Path);
}

public readonly record struct PathDigest(string Path, Digest Digest)
{
    public static PathDigest Of(DiscoveredInput input) => new(input.File.Name, input.Counted.Digest);
}

/// <summary>One run of a command, with all that it takes to do without the next. A key may have several.</summary>
public sealed record CachedRun
{
    /// <summary>Null if it was stored by an incr that told no kinds of run apart.</summary>
    public Classification? Classification { get; init; }

    /// <summary>That it ran under; null if that is not known.</summary>
    public int? Umask { get; init; }

    /// <summary>Whether it would have left the usual permissions under any other umask too.</summary>
    public bool FollowsUmask { get; init; }

    /// <inheritdoc cref="Observation.Removed"/>
    public string[] Removed { get; init; } = [];

    /// <summary>Of the variables that count for it besides those among <see cref="Observed"/>.</summary>
    public required Digest Environment { get; init; }

    /// <summary>Of the project's path, if an output holds that; otherwise the default.</summary>
    public required Digest Root { get; init; }

    /// <summary>What its depfile listed. The declared inputs are in the key.</summary>
    public required PathDigest[] Inputs { get; init; }

    /// <summary>What else it was seen to look at.</summary>
    public CachedObservation[] Observed { get; init; } = [];

    /// <summary>One for each path in <see cref="BuildAction.Written"/>, and then for each side file.</summary>
    public required PathDigest[] Outputs { get; init; }

    /// <summary>Those that it made on the side. Others may have put files in them since.</summary>
    public string[] Folders { get; init; } = [];

    public required CachedItem[] Items { get; init; }

    public required CommandOutput.Piece[] Printed { get; init; }

    public required TimeSpan Duration { get; init; }

    public required long MadeAt { get; init; }

    /// <summary>The cache's <see cref="CacheCounts.Turnover"/> when it was last stored or restored.</summary>
    public long UsedAt { get; init; }

    /// <summary>Those with nothing stored between them count as one.</summary>
    public int Restores { get; init; }

    public IEnumerable<CachedItem> Files => Items.Where(item => item.Kind == FileKind.File);

    public IEnumerable<PathDigest> SidesOf(BuildAction action) => Outputs.Skip(action.Written.Count);

    public IEnumerable<string> SideFilePaths(BuildAction action) => SidesOf(action).Select(side => side.Path);

    /// <summary>Whether each of some items has the permissions that a new one gets.</summary>
    public static bool HaveUsualModes(IEnumerable<CachedItem> items, int umask) =>
        items.All(item => item.Kind == FileKind.Link || (item.Mode & ~Modes.SetGroup) == UsualModeOf(item, umask));

    /// <returns>What it would have left under a umask; null if that cannot be told.</returns>
    public CachedItem[]? ItemsUnder(int umask) =>
        umask == Umask || (Umask is null && HaveUsualModes(Items, umask)) ? Items
        : FollowsUmask ? Array.ConvertAll(Items, item => item with { Mode = UsualModeOf(item, umask) })
        : null;

    /// <summary>As a cache takes it from another. No file from elsewhere gets to run as its new owner.</summary>
    public CachedRun AsImported(long turnover) =>
        this with
        {
            Items = Array.ConvertAll(Items, item =>
                item.Kind == FileKind.File ? item with { Mode = item.Mode & Modes.AnyoneMayAll } : item
            ),
            UsedAt = turnover,
            Restores = 0,
        };

    /// <summary>Whether both would answer the same look-up, so that only one is worth keeping.</summary>
    public bool AnswersSameLookup(CachedRun other) =>
        Environment == other.Environment
        && Root == other.Root
        && (Umask == other.Umask || FollowsUmask)
        && HasInputs(other.Inputs, other.Observed);

    public bool HasInputs(PathDigest[] listed, CachedObservation[] observed) =>
        Inputs.SequenceEqual(listed) && Observed.Length == observed.Length && Observed.ToHashSet().SetEquals(observed);

    /// <returns>
    /// The first path that a restore would place outside its output, or link that leads out of the project.
    /// </returns>
    public string? FindEscape()
    {
        var tops = Outputs.Select(output => output.Path).ToHashSet();
        return FindEscape(Items, tops)
            ?? Array.Find(Folders, folder => !ProjectPaths.IsWithin(folder) || Paths.IsAtOrBeneathAny(folder, tops));
    }

    /// <returns>The same for any items; or else an output that they lack.</returns>
    public static string? FindEscape(IEnumerable<CachedItem> items, HashSet<string> tops)
    {
        var (folders, seen) = (new HashSet<string>(), new HashSet<string>());
        foreach (var item in items)
        {
            var isPlaced =
                folders.Contains(Paths.FolderOf(item.Path))
                || (tops.Contains(item.Path) && !Paths.FoldersAbove(item.Path).Any(tops.Contains));
            if (
                !isPlaced
                || !ProjectPaths.IsWithin(item.Path)
                || !seen.Add(item.Path)
                || (item.Kind == FileKind.Link && ProjectPaths.LeadsOut(item.Path, item.Link))
            )
            {
                return item.Path;
            }

            if (item.Kind == FileKind.Folder)
                folders.Add(item.Path);
        }

        return tops.FirstOrDefault(top => !seen.Contains(top));
    }

    private static int UsualModeOf(CachedItem item, int umask) =>
        Modes.Usual((item.Mode & Modes.OwnerMayRun) != 0, umask);
}
