namespace Incr.Watch;

/// <summary>A subject that may have changed, going by an event or a poll, and has to be read again.</summary>
/// <param name="Path">The path of the change, relative to the project if it is within.</param>
/// <param name="Entry">The entry's name, if the change is to one entry of a folder that the subject lists.</param>
/// <param name="HasMoved">Whether the subject may now lead through other paths.</param>
internal readonly record struct PossibleChange(Subject Subject, string Path, string? Entry, bool HasMoved)
{
    public static PossibleChange Of(Subject subject, bool hasMoved) =>
        new(subject, Senses.Display(subject), null, hasMoved);
}

/// <summary>Watches the folders on the way to each subject, and tells which subjects an event concerns.</summary>
internal sealed class WatchList
{
    private readonly Senses senses;
    private readonly Diagnostics diagnostics;
    private readonly IDisk disk;
    private readonly IWatcher watcher;
    private readonly PathNode top;
    private readonly PathNode project;
    private readonly HashSet<PathNode> polled = [];
    private readonly HashSet<Subject> followed = [];
    private readonly HashSet<string> pollingReasons = [];

    public WatchList(IWatcher watcher, Senses senses, Diagnostics diagnostics)
    {
        (disk, this.watcher, this.senses, this.diagnostics) = (senses.Disk, watcher, senses, diagnostics);
        project = top = new PathNode(null, Path.GetPathRoot(disk.Root)!) { IsFixed = true };
        foreach (var part in Paths.Parts(disk.Root))
            (project = project.Enter(part)).IsFixed = true;
    }

    public bool IsPolling => polled.Count > 0;

    /// <summary>Starts watching all that a witness rests on. Check its facts afterwards.</summary>
    public void AddAll(StoredSubjects subjects)
    {
        foreach (var folder in StoredFolder.Group(subjects, takeOther: other => Add(other)))
        {
            var node = Follow(folder.Spelled, project, at => (at.StoredFolders ??= []).Add(folder));
            if (Watch(node) && folder.MayLookFurther)
                FollowLinksAndFolders(folder, node.Path);
        }
    }

    /// <summary>
    /// Starts watching a subject. Read the subject again afterwards, or a change just before is missed.
    /// </summary>
    /// <returns>False if the subject is not on the disk, as a variable is not.</returns>
    public bool Add(Subject subject)
    {
        if (!WatchedSenses.IsOnDisk(subject.Sense))
            return false;
        var path = Senses.Display(subject);
        followed.Add(subject);
        switch (subject.Sense)
        {
            case FileSense or FingerprintScriptSense:
                AddTree(subject, Follow(subject, path), seen: []);
                break;
            case GlobListingSense:
                Read(subject, Follow(subject, path), GlobListingSense.Split(subject.Name).Wildcard);
                break;
            case ObservedListingSense:
                Read(subject, Follow(subject, path), wildcard: null);
                break;
            case ToolSense:
                foreach (var candidate in senses.Tools.CandidatesFor(subject.Name))
                    Follow(subject, candidate);
                break;
            default:
                Follow(subject, path);
                break;
        }

        return true;
    }

    /// <summary>Watches a project folder and all beneath it, though no call is known to depend on them.</summary>
    public List<string> WatchAllBeneath(string folder)
    {
        var (files, pending) = (new List<string>(), new Stack<PathNode>());
        if (!Path.IsPathRooted(folder) && !Paths.Parts(folder).Any(part => part.StartsWith('.')))
            pending.Push(Paths.Parts(folder).Aggregate(project, (node, part) => node.Enter(part)));
        while (pending.TryPop(out var node))
        {
            var path = RelativeToProject(node.Path);
            foreach (var entry in Watch(node) ? disk.ListIfAllowed(node.Path) : [])
            {
                if (GlobListingSense.Matches(GlobListingSense.Subfolders, entry))
                    pending.Push(node.Enter(entry.Name));
                else
                    files.Add(Paths.Join(path, entry.Name));
            }
        }

        return files;
    }

    public string PathOf(FolderEvent happened) => RelativeToProject(Paths.Join(happened.Folder, happened.Name));

    public bool Concerns(FolderEvent happened) =>
        happened.What is FolderEventKind.Overflow or FolderEventKind.FolderLost
        || (
            Find(happened.Folder) is { } folder
            && (EntryOf(folder, happened.Name) is not null || ReadersOf(folder, happened).Any())
        );

    public List<PossibleChange> PossibleChangesFrom(FolderEvent happened)
    {
        if (happened.What == FolderEventKind.Overflow)
            return Reset(top);
        if (Find(happened.Folder) is not { } folder)
            return [];
        if (happened.What == FolderEventKind.FolderLost && folder == project)
            throw new BuildException($"the project's folder, '{disk.Root}', has been moved or removed");
        if (happened.What == FolderEventKind.FolderLost)
            return Reset(folder);

        var (path, hasMoved, named) = (PathOf(happened), HasMoved(happened), EntryOf(folder, happened.Name));
        return
        [
            .. ReadersOf(folder, happened).Select(reader => new PossibleChange(reader, path, happened.Name, hasMoved)),
            .. named is null ? []
            : hasMoved ? Reset(named)
            : named.Subjects.Select(subject => new PossibleChange(subject, path, null, HasMoved: false)),
        ];
    }

    /// <summary>The subjects in the folders that give no events, or in absent folders within those.</summary>
    public List<PossibleChange> Poll()
    {
        var children = polled.SelectMany(folder => folder.Children);
        var nodes = children.SelectMany(child => child.IsWatched ? [child] : child.WithAllBeneath()).Concat(polled);
        FollowStoredIn(nodes.Where(node => !node.IsWatched || polled.Contains(node)));
        return [.. nodes.SelectMany(SubjectsAt).Distinct().Select(each => PossibleChange.Of(each, hasMoved: false))];
    }

    private static bool HasMoved(FolderEvent happened) =>
        happened.What is not (FolderEventKind.Written or FolderEventKind.Changed);

    private static IEnumerable<Subject> SubjectsAt(PathNode node) =>
        node.Subjects.Concat(node.Readers?.Keys ?? Enumerable.Empty<Subject>());

    private static IEnumerable<Subject> ReadersOf(PathNode folder, FolderEvent happened)
    {
        var entry = new FolderEntry(happened.Name, happened.IsFolder ? FileKind.Folder : FileKind.File);
        return (folder.Readers ?? []).Where(reader => IsRead(reader.Value)).Select(reader => reader.Key);

        bool IsRead(string? wildcard) =>
            wildcard is null
                ? entry.Name != IStore.Folder
                : HasMoved(happened) && GlobListingSense.Matches(wildcard, entry);
    }

    private string RelativeToProject(string path) => Paths.Within(disk.Root, path) ?? path;

    private void FollowStoredIn(IEnumerable<PathNode> nodes) =>
        AddNew([.. nodes.SelectMany(node => node.StoredFolders ?? []).SelectMany(folder => folder.TakeAll())]);

    /// <returns>Null if no subject is at the entry or beneath it.</returns>
    private PathNode? EntryOf(PathNode folder, string name)
    {
        AddNew([.. folder.StoredFolders?.SelectMany(stored => stored.SubjectsAt(name)) ?? []]);
        return folder.Find(name);
    }

    /// <summary>
    /// A fact about a link or a folder also changes with files elsewhere, whose events would not name it.
    /// </summary>
    private void FollowLinksAndFolders(StoredFolder folder, string path) =>
        AddNew(
            FileErrors.OrDefault(() => disk.List(path)) is { } entries
                ?
                [
                    .. entries
                        .Where(entry => entry.Kind != FileKind.File)
                        .SelectMany(entry => folder.SubjectsAt(entry.Name)),
                ]
                : folder.TakeAll()
        );

    private void AddNew(List<Subject> subjects)
    {
        foreach (var subject in subjects.Where(subject => !followed.Contains(subject)))
            Add(subject);
    }

    private PathNode? Find(string folder) =>
        Paths.Parts(folder).Aggregate((PathNode?)top, (node, part) => node?.Find(part));

    /// <summary>Stops watching a moved or replaced path, and returns all subjects at it and beneath it.</summary>
    private List<PossibleChange> Reset(PathNode moved)
    {
        FollowStoredIn(moved.WithAllBeneath());
        var changes = new List<PossibleChange>();
        foreach (var node in moved.WithAllBeneath())
        {
            if (node.IsWatched)
            {
                watcher.Unwatch(node.Path);
                polled.Remove(node);
                node.IsWatched = false;
            }

            var path = RelativeToProject(node.Path);
            changes.AddRange(SubjectsAt(node).Select(each => new PossibleChange(each, path, null, HasMoved: true)));
        }

        return changes;
    }

    private PathNode Follow(Subject subject, string path) => Follow(path, project, node => node.Add(subject));

    /// <summary>Walks a path as the kernel would.</summary>
    /// <param name="mark">Is called at each link on the way, and at the end.</param>
    private PathNode Follow(string path, PathNode from, Action<PathNode> mark)
    {
        var (node, links) = (Path.IsPathRooted(path) ? top : from, 0);
        var rest = new Stack<string>(Paths.Parts(path).Reverse());
        while (rest.TryPop(out var part))
        {
            var next = part == ".." ? node.Parent ?? top : node.Enter(part);
            if (!next.IsFixed && part != "..")
                Watch(node);
            var mayBeLink = next is { IsWatched: false, IsFixed: false };
            if (mayBeLink && disk.ReadLink(next.Path) is { } target && ++links <= Paths.MostLinks)
            {
                mark(next);
                foreach (var linked in Paths.Parts(target).Reverse())
                    rest.Push(linked);
                next = Path.IsPathRooted(target) ? top : node;
            }

            node = next;
        }

        mark(node);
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
                AddTree(subject, Follow(entry.Name, node, at => at.Add(subject)), seen);
        }
    }

    private void Read(Subject subject, PathNode folder, string? wildcard)
    {
        Watch(folder);
        (folder.Readers ??= [])[subject] = wildcard;
    }

    private bool Watch(PathNode folder)
    {
        if (folder.IsWatched || !watcher.Watch(folder.Path, out var pollingReason))
            return folder.IsWatched;
        if (pollingReason is not null && polled.Add(folder) && pollingReasons.Add(pollingReason))
            diagnostics.Warn($"looking for changes by polling, which is slower: {pollingReason}");
        return folder.IsWatched = true;
    }
}
