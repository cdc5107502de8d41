namespace Incr.Watch;

/// <summary>What an event or a poll gives reason to look at again.</summary>
/// <param name="Subject">It may have changed.</param>
/// <param name="Path">Where, as the project sees it.</param>
/// <param name="Entry">If that was only an entry of a folder that the subject reads: its name.</param>
/// <param name="HasMoved">Whether the subject may now lead through other paths.</param>
internal readonly record struct Suspicion(Subject Subject, string Path, string? Entry, bool HasMoved)
{
    public static Suspicion Of(Subject subject, bool hasMoved) => new(subject, Senses.Display(subject), null, hasMoved);
}

/// <summary>Has the folders that subjects lead through watched, and tells which subjects an event concerns.</summary>
internal sealed class WatchList
{
    private readonly Senses senses;
    private readonly Diagnostics diagnostics;
    private readonly IDisk disk;
    private readonly IWatcher watcher;
    private readonly PathNode top;
    private readonly PathNode project;
    private readonly HashSet<PathNode> polled = [];
    private readonly HashSet<string> doubts = [];

    public WatchList(IDisk disk, IWatcher watcher, Senses senses, Diagnostics diagnostics)
    {
        (this.disk, this.watcher, this.senses, this.diagnostics) = (disk, watcher, senses, diagnostics);
        project = top = new PathNode(null, Path.GetPathRoot(disk.Root)!) { IsFixed = true };
        foreach (var part in Parts(disk.Root))
            (project = project.Enter(part)).IsFixed = true;
    }

    public bool IsPolling => polled.Count > 0;

    /// <summary>
    /// From here on a change of the subject is told of. Look at it afterwards, for one that came before.
    /// </summary>
    /// <returns>False if it is nothing on the disk.</returns>
    public bool Add(Subject subject)
    {
        var path = Senses.Display(subject);
        switch (subject.Sense)
        {
            case FileSense or FingerprintSense:
                AddTree(subject, Follow(subject, path), seen: []);
                return true;
            case LocationSense or PresenceSense or TimeSense or StatusSense:
                Follow(subject, path);
                return true;
            case ListingSense:
                Read(subject, Follow(subject, path), ListingSense.Split(subject.Name).Wildcard);
                return true;
            case EntriesSense:
                Read(subject, Follow(subject, path), wildcard: null);
                return true;
            case ToolSense:
                foreach (var candidate in senses.Tools.CandidatesFor(subject.Name))
                    Follow(subject, candidate);
                return true;
            default:
                return false;
        }
    }

    /// <summary>
    /// Has a folder of the project watched with all beneath it, though nothing is known to rest on them.
    /// </summary>
    /// <returns>The files there.</returns>
    public List<string> WatchAllBeneath(string folder)
    {
        var (files, pending) = (new List<string>(), new Stack<PathNode>());
        if (!Path.IsPathRooted(folder) && !Parts(folder).Any(part => part.StartsWith('.')))
            pending.Push(Parts(folder).Aggregate(project, (node, part) => node.Enter(part)));
        while (pending.TryPop(out var node))
        {
            var path = Show(node.Path);
            foreach (var entry in Watch(node) ? disk.ListIfAllowed(node.Path) : [])
            {
                if (ListingSense.Matches(ListingSense.Subfolders, entry))
                    pending.Push(node.Enter(entry.Name));
                else
                    files.Add(Paths.Join(path, entry.Name));
            }
        }

        return files;
    }

    public string PathOf(FolderEvent happened) => Show(Paths.Join(happened.Folder, happened.Name));

    public bool Concerns(FolderEvent happened) =>
        happened.What is FolderEventKind.Overflow or FolderEventKind.FolderLost
        || (
            Find(happened.Folder) is { } folder
            && (folder.Find(happened.Name) is not null || ReadersOf(folder, happened).Any())
        );

    public List<Suspicion> Suspect(FolderEvent happened)
    {
        if (happened.What == FolderEventKind.Overflow)
            return Reset(top);
        if (Find(happened.Folder) is not { } folder)
            return [];
        if (happened.What == FolderEventKind.FolderLost)
        {
            return folder == project
                ? throw new BuildException($"the project's folder, '{disk.Root}', has been moved or removed")
                : Reset(folder);
        }

        var (path, hasMoved, named) = (PathOf(happened), HasMoved(happened), folder.Find(happened.Name));
        return
        [
            .. ReadersOf(folder, happened).Select(reader => new Suspicion(reader, path, happened.Name, hasMoved)),
            .. named is null ? []
            : hasMoved ? Reset(named)
            : named.Subjects.Select(subject => new Suspicion(subject, path, null, HasMoved: false)),
        ];
    }

    /// <summary>All that rests on the folders which give no events, or on absent ones within them.</summary>
    public List<Suspicion> Poll() =>
        [
            .. polled
                .SelectMany(folder =>
                    folder.Children.SelectMany(child => child.IsWatched ? [child] : child.WithAllBeneath())
                )
                .Concat(polled)
                .SelectMany(SubjectsAt)
                .Distinct()
                .Select(subject => Suspicion.Of(subject, hasMoved: false)),
        ];

    private static IEnumerable<string> Parts(string path) =>
        path[Path.GetPathRoot(path.AsSpan()).Length..].Split('/').Where(part => part is not ("" or "."));

    private static bool HasMoved(FolderEvent happened) =>
        happened.What is not (FolderEventKind.Written or FolderEventKind.Changed);

    private static IEnumerable<Subject> SubjectsAt(PathNode node) =>
        node.Subjects.Concat(node.Readers?.Keys ?? Enumerable.Empty<Subject>());

    private static IEnumerable<Subject> ReadersOf(PathNode folder, FolderEvent happened)
    {
        var entry = new FolderEntry(happened.Name, happened.IsFolder ? FileKind.Folder : FileKind.File);
        return (folder.Readers ?? [])
            .Where(reader =>
                reader.Value is { } wildcard
                    ? HasMoved(happened) && ListingSense.Matches(wildcard, entry)
                    : entry.Name != IStore.Folder
            )
            .Select(reader => reader.Key);
    }

    private string Show(string path) => Paths.Within(disk.Root, path) ?? path;

    private PathNode? Find(string folder) => Parts(folder).Aggregate((PathNode?)top, (node, part) => node?.Find(part));

    /// <summary>Whatever was at a node or beneath may be something else now.</summary>
    private List<Suspicion> Reset(PathNode moved)
    {
        var suspicions = new List<Suspicion>();
        foreach (var node in moved.WithAllBeneath())
        {
            if (node.IsWatched)
            {
                watcher.Unwatch(node.Path);
                polled.Remove(node);
                node.IsWatched = false;
            }

            suspicions.AddRange(
                SubjectsAt(node).Select(subject => new Suspicion(subject, Show(node.Path), null, HasMoved: true))
            );
        }

        return suspicions;
    }

    /// <summary>Walks a path as the kernel would. The subject is put at its end, and at each link on the way.</summary>
    private PathNode Follow(Subject subject, string path, PathNode? from = null)
    {
        var (node, links) = (Path.IsPathRooted(path) ? top : from ?? project, 0);
        var rest = new Stack<string>(Parts(path).Reverse());
        while (rest.TryPop(out var part))
        {
            var next = part == ".." ? node.Parent ?? top : node.Enter(part);
            if (!next.IsFixed && part != "..")
                Watch(node);
            if (
                next is { IsWatched: false, IsFixed: false }
                && disk.ReadLink(next.Path) is { } target
                && ++links <= Paths.MostLinks
            )
            {
                next.Add(subject);
                foreach (var linked in Parts(target).Reverse())
                    rest.Push(linked);
                next = Path.IsPathRooted(target) ? top : node;
            }

            node = next;
        }

        node.Add(subject);
        return node;
    }

    private void AddTree(Subject subject, PathNode node, HashSet<PathNode> seen)
    {
        if (disk.Stat(node.Path, followLink: false).Kind != FileKind.Folder || !seen.Add(node))
            return;
        Read(subject, node, wildcard: null);
        foreach (var entry in disk.ListIfAllowed(node.Path).Where(entry => entry.Name != IStore.Folder))
        {
            if (entry.Kind is FileKind.Folder or FileKind.Link)
                AddTree(subject, Follow(subject, entry.Name, node), seen);
        }
    }

    private void Read(Subject subject, PathNode folder, string? wildcard)
    {
        Watch(folder);
        (folder.Readers ??= [])[subject] = wildcard;
    }

    private bool Watch(PathNode folder)
    {
        if (folder.IsWatched || !watcher.Watch(folder.Path, out var doubt))
            return folder.IsWatched;
        if (doubt is not null && polled.Add(folder) && doubts.Add(doubt))
            diagnostics.Warn($"looking for changes by polling, which is slower: {doubt}");
        return folder.IsWatched = true;
    }
}
