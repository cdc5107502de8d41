namespace Incr.Build;

/// <summary>
/// Takes events to the live graph, and keeps the paths whose change calls for a round. An output that incr wrote, here
/// or in another terminal, makes calls stale like any file, but calls for none.
/// </summary>
internal sealed class Changes(Session session, IWatcher watcher)
{
    private static readonly TimeSpan ShortestPoll = TimeSpan.FromMilliseconds(250),
        LongestBurst = TimeSpan.FromSeconds(5),
        SilenceOfGit = TimeSpan.FromMilliseconds(300);

    private readonly Senses senses = session.Senses;
    private readonly IDisk disk = session.Host.Disk;
    private readonly LiveGraph graph = session.Live!;
    private readonly WatchList list = new(session, watcher);
    private readonly LoopGuard guard = new();
    private readonly OrderedDictionary<string, Response> changed = [];

    /// <summary>Taken from the watcher, but about outputs that are being made.</summary>
    private List<FolderEvent> held = [];

    private (long At, TimeSpan Interval) lastPoll = (0, ShortestPoll);

    /// <summary>Null between rounds.</summary>
    private long? roundStart;

    /// <summary>A compile has failed, and so has not said what it read or looked for.</summary>
    private bool lacksDepfile;

    /// <summary>Whether the round that is under way is to be given up.</summary>
    public bool CallForNewRound { get; private set; }

    public bool AreAny => changed.Values.Any(response => response != Response.GiveUp);

    public bool HaveGivenUp => changed.ContainsValue(Response.GiveUp);

    /// <returns>The paths that it is for.</returns>
    public string[] StartRound()
    {
        string[] paths = [.. changed.Where(each => each.Value != Response.GiveUp).Select(each => each.Key)];
        changed.Clear();
        guard.StartRound();
        (roundStart, CallForNewRound, lacksDepfile) = (disk.Clock.Now, false, false);
        return paths;
    }

    public void EndRound()
    {
        roundStart = null;
        foreach (var (path, _) in changed.Where(each => each.Value == Response.GiveUp))
        {
            session.Host.Report(
                new Warning(
                    $"'{path}' changes each time the build runs, so a command seems to rewrite its own input; "
                        + "waiting for the next change. Have the command write to another file"
                )
            );
        }

        if (lacksDepfile)
            list.AddProject();
    }

    public void NoteFailure(Command command) => lacksDepfile |= command.Depfile is not null;

    /// <summary>An input changed under a command that has ended all the same.</summary>
    public void NoteDisturbance(Job job, string path)
    {
        job.Step.MarkVolatile();
        job.Step.Spoil();
        if (!job.IsOutdated && !IsOwnWork(path))
            Note(path);
    }

    /// <summary>Takes in what has happened so far, without waiting.</summary>
    public void Look()
    {
        var making = session.Scheduler.Running.SelectMany(job => job.Command.Written);
        var events = held.Concat(watcher.Take()).ToList();
        var written = events is [] ? [] : making.ToHashSet();
        var isHeld = events.ToLookup(happened =>
            written.Count > 0 && Paths.WithFoldersAbove(PathOf(happened)).Any(written.Contains)
        );
        held = [.. isHeld[true].Distinct()];
        var suspicions = isHeld[false].Distinct().SelectMany(list.Suspect).ToList();
        foreach (var subject in graph.TakeNewSubjects())
            suspicions.Add(new Suspicion(subject, subject.Name.Split('\0')[0], Entry: null, HasMoved: true));
        Examine(suspicions);

        if (lacksDepfile && roundStart is null)
            Array.ForEach([.. events.Where(MayMendCompile).Select(PathOf).Where(path => !IsOwnWork(path))], Note);
        if (list.IsPolling && disk.Clock.Since(lastPoll.At) >= lastPoll.Interval)
            Poll();
    }

    /// <summary>
    /// Between rounds: waits for events, and for the save or the checkout that they belong to to end.
    /// </summary>
    public void Await()
    {
        var patience =
            changed.ContainsValue(Response.Wait) ? guard.Pause
            : AreAny ? TimeSpan.FromMilliseconds(20)
            : list.IsPolling ? lastPoll.Interval
            : Timeout.InfiniteTimeSpan;
        var (burst, start, lastEvent) = (new Burst(), disk.Clock.Now, disk.Clock.Now);
        while (patience != TimeSpan.Zero && watcher.Wait(patience) && !session.Host.Interruption.IsRequested)
        {
            var events = watcher.Take().FindAll(happened => list.Concerns(happened) || MayMendCompile(happened));
            if (burst.Files == 0 && events is [] && patience == Timeout.InfiniteTimeSpan)
                return;
            if (burst.Files == 0 && events is not [])
                start = disk.Clock.Now;
            lastEvent = events is [] ? lastEvent : disk.Clock.Now;
            events.ForEach(burst.Add);
            held.AddRange(events);
            var silence =
                burst.Files == 0 ? patience
                : IsGitAtWork() ? SilenceOfGit
                : burst.Silence;
            patience =
                disk.Clock.Since(start) > LongestBurst || disk.Clock.Since(lastEvent) > silence
                    ? TimeSpan.Zero
                    : silence;
        }

        Look();
    }

    private bool MayMendCompile(FolderEvent happened) =>
        lacksDepfile && (happened.IsFolder || Paths.IsOfCFamily(happened.Name));

    private string PathOf(FolderEvent happened) => list.Show(Paths.Join(happened.Folder, happened.Name));

    /// <summary>
    /// It holds this lock while it changes the work tree, though also while a message is being written.
    /// </summary>
    private bool IsGitAtWork() =>
        Paths
            .WithFoldersAbove(disk.Root)
            .Any(folder => disk.Stat($"{folder}/.git/index.lock", followLink: false).Kind != FileKind.Absent);

    /// <summary>At most a tenth of the time goes on it.</summary>
    private void Poll()
    {
        var start = disk.Clock.Now;
        var written = session.Scheduler.Running.SelectMany(job => job.Command.Written).ToHashSet();
        Examine(list.Poll().FindAll(suspicion => !Paths.WithFoldersAbove(suspicion.Path).Any(written.Contains)));
        lastPoll = (
            disk.Clock.Now,
            TimeSpan.FromTicks(Math.Max(ShortestPoll.Ticks, 10 * disk.Clock.Since(start).Ticks))
        );
    }

    private void Examine(List<Suspicion> suspicions)
    {
        var paths = new List<string>();
        foreach (var about in suspicions.GroupBy(suspicion => suspicion.Subject))
        {
            if (Reread(about.Key, about) && graph.Check(about.Key))
                paths.AddRange(about.Select(suspicion => suspicion.Path));
        }

        var foreign = paths.Distinct().Where(path => !IsOwnWork(path)).ToList();
        if (foreign is [])
            return;
        session.Ledger.Refresh();
        foreign.FindAll(path => !IsOwnWork(path)).ForEach(Note);
    }

    /// <returns>False if it is nothing on the disk.</returns>
    private bool Reread(Subject subject, IEnumerable<Suspicion> why)
    {
        var isPatchable = subject.Sense == senses.Listings && why.All(suspicion => suspicion.Entry is not null);
        if (!isPatchable && why.Any(suspicion => suspicion.HasMoved) && !list.Add(subject))
            return false;
        if (subject.Sense == senses.Listings)
        {
            senses.Listings.Refresh(
                subject,
                isPatchable ? [.. why.Select(suspicion => suspicion.Entry!).Distinct()] : null
            );
            return true;
        }

        if (subject.Sense == senses.Fingerprints)
            senses.World.ObserveAfresh(senses.Files[subject.Name.Split('\0')[0]]);
        senses.World.ObserveAfresh(subject);
        return true;
    }

    private bool IsOwnWork(string path) =>
        Paths
            .WithFoldersAbove(path)
            .FirstOrDefault(each => session.Ledger.Find(each) is { Origin: Origin.Created or Origin.Replaced })
            is { } output
            ? session.Outputs.StandingOf(output) switch
            {
                Standing.AsLeft or Standing.HalfWritten => true,
                Standing.Absent => session.Ledger.Find(output)!.Left == default,
                _ => false,
            }
            : session.Ledger.Find(path) is { Origin: Origin.Scaffold }
                && disk.Stat(path, followLink: false).Kind == FileKind.Folder;

    private void Note(string path)
    {
        if (roundStart is not { } start)
        {
            guard.ChangedBetweenRounds(path);
            changed[path] = Response.StartAgain;
        }
        else if ((changed[path] = guard.Judge(path, disk.Clock.Since(start))) == Response.StartAgain)
        {
            CallForNewRound = true;
        }
        else
        {
            return;
        }

        foreach (
            var job in session.Scheduler.Running.Where(job => job.Step.IsStale || job.Step.Caller?.IsStale == true)
        )
        {
            job.Cancel();
        }
    }
}
