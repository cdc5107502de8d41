namespace Incr.Actions.Observing;

/// <summary>Where a path leads once its links are followed.</summary>
/// <param name="Real">The absolute path, which passes no link.</param>
/// <param name="Status">The status of what is there now, with no link followed.</param>
/// <param name="IsNear">
/// Whether the path led through the project, and so would lead elsewhere if the project were moved.
/// </param>
/// <param name="IsBlocked">Whether the walk stopped here, at a folder that is absent or must not be entered.</param>
public readonly record struct ResolvedPath(string Real, FileStatus Status, bool IsNear, bool IsBlocked = false);

/// <summary>Resolves the paths of one command as the kernel is about to.</summary>
/// <param name="pass">Is told of each link on the way, and of each folder that is left by <c>..</c>.</param>
internal sealed class PathWalker(IDisk disk, DistributionFiles distribution, Action<ResolvedPath> pass)
{
    private readonly Dictionary<string, ResolvedPath> folders = [];
    private ResolvedPath? root;
    private int linksLeft;

    /// <inheritdoc cref="Observation.FoldersLeft"/>
    public HashSet<string> FoldersLeft { get; } = [];

    /// <param name="path">An absolute path.</param>
    /// <param name="followsLast">Whether a link at its end is followed too.</param>
    public ResolvedPath Walk(string path, bool followsLast)
    {
        linksLeft = Paths.MostLinks;
        return Enter(FolderAt(Paths.FolderOf(path)), Paths.NameOf(path), followsLast);
    }

    /// <summary>Drops the cached folders, since a folder or a link may be about to come or go.</summary>
    public void Forget() => folders.Clear();

    /// <summary>
    /// Whether an absent folder stands for all that is sought in it, which is most of a compile's queries. One in the
    /// project may be created later in the build for other files, and that must not make the compile due. But
    /// <c>bits</c> is where the C and C++ libraries keep their private headers, each sought in every <c>-I</c> folder.
    /// </summary>
    private static bool StandsForContents(ResolvedPath absent) =>
        !absent.IsNear || absent.Real.EndsWith("/bits", StringComparison.Ordinal);

    private ResolvedPath FolderAt(string spelled)
    {
        if (spelled == "/")
            return new ResolvedPath("/", new FileStatus { Kind = FileKind.Folder }, IsNear: disk.Root == "/");
        if (spelled == disk.Root)
            return root ??= new ResolvedPath(spelled, disk.Stat("", followLink: false), IsNear: true);
        if (!folders.TryGetValue(spelled, out var folder))
            folders[spelled] = folder = Enter(FolderAt(Paths.FolderOf(spelled)), Paths.NameOf(spelled), follows: true);
        return folder;
    }

    private ResolvedPath Enter(ResolvedPath folder, string name, bool follows)
    {
        if (folder.IsBlocked || name is "" or ".")
            return folder;

        // The links in /proc would lead incr to its own files.
        if (folder.Real == "/proc" || (name == ".." && folder.Status.Kind != FileKind.Folder))
            return folder with { IsBlocked = true };

        if (folder.Status.Kind == FileKind.Absent && StandsForContents(folder))
            return folder with { IsBlocked = true };
        if (name == "..")
        {
            pass(folder);
            FoldersLeft.Add(folder.Real);
            var parent = Paths.FolderOf(folder.Real);
            return folder with { Real = parent, Status = StatusOf(parent) };
        }

        var real = Paths.Join(folder.Real, name);
        var status = folder.Status.Kind == FileKind.Folder ? StatusOf(real) : default;
        var resolved = new ResolvedPath(real, status, folder.IsNear || real == disk.Root);
        return follows && status.Kind == FileKind.Link ? Follow(resolved, folder) : resolved;
    }

    /// <summary>A path relative to the project is quicker to stat, since the kernel walks fewer folders.</summary>
    private FileStatus StatusOf(string real) =>
        Paths.Within(disk.Root, real) is { } near ? disk.Stat(near, followLink: false) : distribution.Stat(real);

    private ResolvedPath Follow(ResolvedPath link, ResolvedPath folder)
    {
        if (linksLeft-- <= 0 || disk.ReadLink(link.Real) is not { } target)
            return link with { IsBlocked = true };
        pass(link);
        return target
            .Split('/')
            .Aggregate(target.StartsWith('/') ? FolderAt("/") : folder, (at, name) => Enter(at, name, follows: true));
    }
}
