namespace Incr.Build;

/// <summary>What an event or a poll gives reason to look at again.</summary>
/// <param name="Subject">It may have changed.</param>
/// <param name="Path">Where, as the project sees it.</param>
/// <param name="Entry">If that was only an entry of a folder that the subject reads: its name.</param>
/// <param name="HasMoved">Whether the subject may now lead through other paths.</param>
internal readonly record struct Suspicion(Subject Subject, string Path, string? Entry, bool HasMoved);

/// <summary>Has the folders that subjects lead through watched, and tells which subjects an event concerns.</summary>
internal sealed class WatchList
{
    private const int MostLinks = 40;

    private readonly Session session;
    private readonly IDisk disk;
    private readonly IWatcher watcher;
    private readonly Spot top;
    private readonly Spot project;
    private readonly HashSet<Spot> polled = [];
    private readonly HashSet<string> doubts = [];

    public WatchList(Session session, IWatcher watcher)
    {
        (this.session, disk, this.watcher) = (session, session.Host.Disk, watcher);
        project = top = new Spot(null, Path.GetPathRoot(disk.Root)!) { IsFixed = true };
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
        var (path, senses) = (subject.Name.Split('\0')[0], session.Senses);
        switch (subject.Sense)
        {
            case FileSense or FingerprintSense:
                AddTree(subject, Follow(subject, path), seen: []);
                return true;
            case LocationSense:
                Follow(subject, path);
                return true;
            case ListingSense:
                Read(subject, Follow(subject, path), ListingSense.Split(subject.Name).Wildcard);
                return true;
            case ToolSense:
                foreach (var candidate in senses.Tools.CandidatesFor(subject.Name))
                    Follow(subject, candidate);
                return true;
            default:
                return false;
        }
    }

    /// <summary>Has every folder of the project watched, though nothing is known to rest on it.</summary>
    public void AddProject()
    {
        for (var pending = new Stack<Spot>([project]); pending.TryPop(out var folder);)
        {
            foreach (var entry in Watch(folder) ? EntriesOf(folder) : [])
            {
                if (ListingSense.Matches(ListingSense.Subfolders, entry))
                    pending.Push(folder.Enter(entry.Name));
            }
        }
    }

    public string Show(string path) => Paths.Within(disk.Root, path) ?? path;

    public bool Concerns(FolderEvent happened) =>
        happened.What is Happening.Overflow or Happening.FolderLost
        || (
            Find(happened.Folder) is { } folder
            && (folder.Find(happened.Name) is not null || ReadersOf(folder, happened).Any())
        );

    public List<Suspicion> Suspect(FolderEvent happened)
    {
        if (happened.What == Happening.Overflow)
            return Reset(top);
        if (Find(happened.Folder) is not { } folder)
            return [];
        if (happened.What == Happening.FolderLost)
        {
            return folder == project
                ? throw new BuildException($"the project's folder, '{disk.Root}', has been moved or removed")
                : Reset(folder);
        }

        var hasMoved = happened.What is not (Happening.Written or Happening.Changed);
        var path = Show(Paths.Join(happened.Folder, happened.Name));
        var named = folder.Find(happened.Name);
        return
        [
            .. ReadersOf(folder, happened).Select(reader => new Suspicion(reader, path, happened.Name, hasMoved)),
            .. named is null ? []
            : hasMoved ? Reset(named)
            : named.Subjects.Select(subject => new Suspicion(subject, path, null, HasMoved: false)),
        ];
    }

    /// <summary>All that rests on the folders which give no events.</summary>
    public List<Suspicion> Poll() =>
        [
            .. polled
                .SelectMany(folder => folder.Children.SelectMany(SubjectsAt).Concat(SubjectsAt(folder)))
                .Distinct()
                .Select(subject => new Suspicion(subject, subject.Name.Split('\0')[0], null, HasMoved: false)),
        ];

    private static IEnumerable<string> Parts(string path) =>
        path[Path.GetPathRoot(path.AsSpan()).Length..].Split('/').Where(part => part is not ("" or "."));

    private static IEnumerable<Subject> SubjectsAt(Spot spot) =>
        spot.Subjects.Concat(spot.Readers?.Keys ?? Enumerable.Empty<Subject>());

    private static IEnumerable<Subject> ReadersOf(Spot folder, FolderEvent happened)
    {
        var entry = new FolderEntry(happened.Name, happened.IsFolder ? FileKind.Folder : FileKind.File);
        var isListed = happened.What is not (Happening.Written or Happening.Changed);
        return (folder.Readers ?? [])
            .Where(reader =>
                reader.Value is { } wildcard
                    ? isListed && ListingSense.Matches(wildcard, entry)
                    : entry.Name != IStore.Folder
            )
            .Select(reader => reader.Key);
    }

    private Spot? Find(string folder) => Parts(folder).Aggregate((Spot?)top, (spot, part) => spot?.Find(part));

    /// <summary>Whatever was at a spot or beneath may be something else now.</summary>
    private List<Suspicion> Reset(Spot moved)
    {
        var suspicions = new List<Suspicion>();
        foreach (var spot in moved.WithAllBeneath())
        {
            if (spot.IsWatched)
            {
                watcher.Unwatch(spot.Path);
                polled.Remove(spot);
                spot.IsWatched = false;
            }

            suspicions.AddRange(
                SubjectsAt(spot).Select(subject => new Suspicion(subject, Show(spot.Path), null, HasMoved: true))
            );
        }

        return suspicions;
    }

    /// <summary>Walks a path as the kernel would. The subject is put at its end, and at each link on the way.</summary>
    private Spot Follow(Subject subject, string path, Spot? from = null)
    {
        var (spot, links) = (Path.IsPathRooted(path) ? top : from ?? project, 0);
        var rest = new Stack<string>(Parts(path).Reverse());
        while (rest.TryPop(out var part))
        {
            var next = part == ".." ? spot.Parent ?? top : spot.Enter(part);
            if (!next.IsFixed && part != "..")
                Watch(spot);
            if (
                next is { IsWatched: false, IsFixed: false }
                && disk.ReadLink(next.Path) is { } target
                && ++links <= MostLinks
            )
            {
                next.Add(subject);
                foreach (var linked in Parts(target).Reverse())
                    rest.Push(linked);
                next = Path.IsPathRooted(target) ? top : spot;
            }

            spot = next;
        }

        spot.Add(subject);
        return spot;
    }

    private void AddTree(Subject subject, Spot spot, HashSet<Spot> seen)
    {
        if (disk.Stat(spot.Path, followLink: false).Kind != FileKind.Folder || !seen.Add(spot))
            return;
        Read(subject, spot, wildcard: null);
        foreach (var entry in EntriesOf(spot).Where(entry => entry.Name != IStore.Folder))
        {
            if (entry.Kind is FileKind.Folder or FileKind.Link)
                AddTree(subject, Follow(subject, entry.Name, spot), seen);
        }
    }

    private void Read(Subject subject, Spot folder, string? wildcard)
    {
        Watch(folder);
        (folder.Readers ??= [])[subject] = wildcard;
    }

    private bool Watch(Spot folder)
    {
        if (folder.IsWatched || !watcher.Watch(folder.Path, out var doubt))
            return folder.IsWatched;
        if (doubt is not null && polled.Add(folder) && doubts.Add(doubt))
            session.Host.Report(new Warning($"looking for changes by polling, which is slower: {doubt}"));
        return folder.IsWatched = true;
    }

    private List<FolderEntry> EntriesOf(Spot folder)
    {
        try
        {
            return disk.List(folder.Path);
        }
        catch (IOException)
        {
            return [];
        }
    }
}
