namespace Incr.Actions.Caching;

/// <summary>A file, link or folder that a command left. In a list, a folder comes before what it holds.</summary>
/// <param name="Path">Relative to the project.</param>
/// <param name="Kind">Never absent or special.</param>
/// <param name="Content">A file's digest, which is its name in the cache.</param>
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
    /// <summary>An mtime that the command set, as with <c>touch -d</c>; null if it set none.</summary>
    public long? Modified { get; init; }

    /// <summary>Whether the command writes it whatever is there, so that a restore may do the same.</summary>
    public bool IsClobbered { get; init; }

    /// <summary>
    /// Whether it is a depfile that is stored with placeholders for the <see cref="Checkout"/>'s folders.
    /// </summary>
    public bool IsTemplate { get; init; }

    public bool IsCompiled => (Mode & Modes.OwnerMayRun) != 0 || FileTypes.IsObjectOrArchive(Path);
}

/// <summary>An input or output of a cached run, with the digest of its content or fingerprint.</summary>
public readonly record struct PathDigest(string Path, Digest Digest)
{
    public static PathDigest Of(DiscoveredInput input) => new(input.File.Name, input.Counted.Digest);
}

/// <summary>One cached run of a command: what it read, and what it left. A key may have several.</summary>
public sealed record CachedRun
{
    private const int MostProjects = 16;
    /// <summary>Null for a run that was cached in an older format.</summary>
    public Classification? Classification { get; init; }

    /// <summary>The umask that the command ran under; null if that is not known.</summary>
    public int? Umask { get; init; }

    /// <summary>Whether the command would have left the default permissions under any other umask too.</summary>
    public bool FollowsUmask { get; init; }

    /// <inheritdoc cref="Observation.Removed"/>
    public string[] Removed { get; init; } = [];

    /// <summary>A digest of the variables that count for the run, besides those in <see cref="Observed"/>.</summary>
    public required Digest Environment { get; init; }

    /// <summary>A digest of the project's path if an output holds that path; otherwise the default.</summary>
    public required Digest Root { get; init; }

    /// <summary>The unkeyed inputs and the files in the depfile. The other declared inputs are in the key.</summary>
    public required PathDigest[] Inputs { get; init; }

    /// <summary>The other inputs that the command was seen to use.</summary>
    public CachedObservations Observed { get; init; } = new([]);

    /// <summary>One for each path in <see cref="BuildAction.Written"/>, and then for each side file.</summary>
    public required PathDigest[] Outputs { get; init; }

    /// <summary>The undeclared folders that the command made. Others may have put files in them since.</summary>
    public string[] Folders { get; init; } = [];

    public required CachedItem[] Items { get; init; }

    public required CommandOutput.Piece[] Printed { get; init; }

    public required TimeSpan Duration { get; init; }

    public required long MadeAt { get; init; }

    /// <summary><see cref="CacheCounts.Turnover"/> when the run was last stored or restored.</summary>
    public long UsedAt { get; init; }

    /// <summary>How often the run was restored. Restores with nothing stored between them count as one.</summary>
    public int Restores { get; init; }

    /// <summary>
    /// Whether its paths and its messages are stored with placeholders for the <see cref="Checkout"/>'s folders.
    /// </summary>
    public bool HasPlaceholders { get; init; }

    /// <summary>
    /// Whether it is a compile whose every read was seen, so that a prerequisite which it left alone does not count.
    /// </summary>
    public bool HasAllReads { get; init; }

    /// <summary>
    /// The projects that have stored or restored it, the latest first. An export takes only its own project's runs.
    /// </summary>
    public Digest[] Projects { get; init; } = [];

    /// <summary>What went into its key and its environment, to name the difference when it does not fit.</summary>
    public KeyComponent[] Components { get; init; } = [];

    /// <summary>
    /// The run without what must stay on this machine: the components tell of the values of variables.
    /// </summary>
    public CachedRun ForOthers => this with { Projects = [], Components = [], UsedAt = 0 };

    public IEnumerable<CachedItem> Files => Items.Where(item => item.Kind == FileKind.File);

    public IEnumerable<PathDigest> SideFilesOf(BuildAction action) => Outputs.Skip(action.Written.Count);

    public IEnumerable<string> SideFilePaths(BuildAction action) => SideFilesOf(action).Select(side => side.Path);

    /// <summary>Whether each of some items has the permissions that a new one gets.</summary>
    public static bool HaveUsualModes(IEnumerable<CachedItem> items, int umask) =>
        items.All(item => item.Kind == FileKind.Link || (item.Mode & ~Modes.SetGroup) == UsualModeOf(item, umask));

    /// <returns>The items as the command would leave them under a umask; null if that cannot be told.</returns>
    public CachedItem[]? ItemsUnder(int umask) =>
        umask == Umask || (Umask is null && HaveUsualModes(Items, umask)) ? Items
        : FollowsUmask ? Array.ConvertAll(Items, item => item with { Mode = UsualModeOf(item, umask) })
        : null;

    /// <summary>The run as taken from another cache: unused, and with no set-user or set-group bit on a file.</summary>
    public CachedRun AsImported(long turnover, Digest project) =>
        this with
        {
            Items = Array.ConvertAll(Items, item =>
                item.Kind == FileKind.File ? item with { Mode = item.Mode & Modes.AnyoneMayAll } : item
            ),
            UsedAt = turnover,
            Restores = 0,
            Projects = [project],
        };

    public CachedRun UsedBy(Digest project) =>
        this with
        {
            Projects = [.. Projects.Prepend(project).Distinct().Take(MostProjects)],
        };

    /// <summary>Whether both runs would answer the same look-up, so that only one is worth keeping.</summary>
    public bool AnswersSameLookup(CachedRun other) =>
        Environment == other.Environment
        && Root == other.Root
        && (Umask == other.Umask || FollowsUmask)
        && HasInputs(other.Inputs, other.Observed);

    public bool HasInputs(PathDigest[] listed, CachedObservations observed) =>
        Inputs.SequenceEqual(listed) && Observed.Digest == observed.Digest;

    /// <returns>The first path that would be restored outside its output, or links out of the project.</returns>
    public string? FindEscape()
    {
        var tops = Outputs.Select(output => output.Path).ToHashSet();
        return FindEscape(Items, tops)
            ?? Array.Find(Folders, folder => !ProjectPaths.IsWithin(folder) || Paths.IsAtOrBeneathAny(folder, tops));
    }

    /// <returns>The first item outside the outputs or linking out of the project; else a missing output.</returns>
    public static string? FindEscape(IEnumerable<CachedItem> items, HashSet<string> tops)
    {
        var (folders, seen) = (new HashSet<string>(), new HashSet<string>());
        foreach (var item in items)
        {
            var isPlaced =
                folders.Contains(Paths.FolderOf(item.Path))
                || (tops.Contains(item.Path) && !Paths.FoldersAbove(item.Path).Any(tops.Contains));
            if (!isPlaced || !ProjectPaths.IsWithin(item.Path) || !seen.Add(item.Path))
                return item.Path;
            if (item.Kind == FileKind.Link && ProjectPaths.LeadsOut(item.Path, item.Link))
                return item.Path;

            if (item.Kind == FileKind.Folder)
                folders.Add(item.Path);
        }

        return tops.FirstOrDefault(top => !seen.Contains(top));
    }

    private static int UsualModeOf(CachedItem item, int umask) =>
        Modes.Usual((item.Mode & Modes.OwnerMayRun) != 0, umask);
}
