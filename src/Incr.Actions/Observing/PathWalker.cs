namespace Incr.Actions.Observing;

/// <summary>Where a path ends.</summary>
/// <param name="Real">Absolute, and through no link.</param>
/// <param name="Status">Of what is there now, with no link followed.</param>
/// <param name="IsNear">
/// Whether the way there led through the project, so that it would lead elsewhere if the project were moved.
/// </param>
/// <param name="IsBlocked">The rest of the path does not matter, because of what is here.</param>
public readonly record struct ResolvedPath(string Real, FileStatus Status, bool IsNear, bool IsBlocked = false);

/// <summary>Resolves the paths of one command as the kernel is about to.</summary>
/// <param name="disk">As the command sees it.</param>
/// <param name="pass">Is told of each link on the way, and of each folder that is left by <c>..</c>.</param>
public sealed class PathWalker(IDisk disk, Action<ResolvedPath> pass)
{
    private readonly Dictionary<string, ResolvedPath> folders = [];
    private ResolvedPath? root;
    private int linksLeft;

    /// <param name="path">Absolute.</param>
    /// <param name="followsLast">Whether a link at its end is followed too.</param>
    public ResolvedPath Walk(string path, bool followsLast)
    {
        linksLeft = Paths.MostLinks;
        return Enter(FolderAt(Paths.FolderOf(path)), Paths.NameOf(path), followsLast);
    }

    /// <summary>A folder or a link may be about to come or go.</summary>
    public void Forget() => folders.Clear();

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

        // One absent folder of the system's stands for all that is sought in it, which is half of a compile's looks.
        if (folder is { Status.Kind: FileKind.Absent, IsNear: false })
            return folder with { IsBlocked = true };
        if (name == "..")
        {
            pass(folder);
            return folder with { Real = Paths.FolderOf(folder.Real) };
        }

        // The kernel has fewer folders to pass from the project's.
        var real = Paths.Join(folder.Real, name);
        var near = Paths.Within(disk.Root, real) ?? real;
        var status = folder.Status.Kind == FileKind.Folder ? disk.Stat(near, followLink: false) : default;
        var resolved = new ResolvedPath(real, status, folder.IsNear || real == disk.Root);
        return follows && status.Kind == FileKind.Link ? Follow(resolved, folder) : resolved;
    }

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
