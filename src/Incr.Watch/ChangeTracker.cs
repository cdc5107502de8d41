namespace Incr.Watch;

/// <summary>
/// Applies file system events to the live graph, and collects the paths whose change calls for a round. An event only
/// says where to look: the subject is read again, and has changed only if its digest differs. An output that incr
/// wrote, here or in another terminal, makes calls stale like any file, but calls for no round.
/// </summary>
internal sealed class ChangeTracker(
    BuildState build,
    Senses senses,
    Ledger ledger,
    OutputGuard outputGuard,
    PendingWrites pendingWrites,
    Scheduler scheduler,
    LiveOverlay overlay,
    IWatcher watcher,
    WatchList list
) : IChangeMonitor
{
    private static readonly TimeSpan ShortestPoll = TimeSpan.FromMilliseconds(250),
        PauseBeforeRestart = TimeSpan.FromMilliseconds(20);

    private readonly IFileClock clock = build.Host.Disk.Clock;
    private readonly OtherBuildDetector others = new(build.Host, ledger);
    private readonly CompileRetryTrigger failedCompiles = new(build.Host.Disk, list);
    private readonly DoubtfulChanges doubtful = new(pendingWrites, ledger, build.Host.Disk.Clock);
    private readonly LoopGuard guard = new();
    private readonly OrderedDictionary<string, LoopVerdict> changed = [];

    /// <summary>
    /// What recipes have left that the ledger knows nothing of: the targets of those that go by times alone, and the
    /// absence of a target that another recipe has removed.
    /// </summary>
    private readonly Dictionary<string, Digest> unrecorded = [];

    /// <summary>
    /// Events that are not yet applied. An event about an output that is being made stays here until that has ended.
    /// </summary>
    private List<FolderEvent> held = [];

    private (long At, TimeSpan Interval) lastPoll = (0, ShortestPoll);

    /// <summary>When the running round began; null between rounds.</summary>
    private long? roundStart;

    /// <summary>A source that was written during the round, and has its old content again.</summary>
    private string? putBackInRound;

    /// <summary>
    /// Whether this round only retries after such a write. It does so once, since the failing command may itself touch
    /// its input.
    /// </summary>
    private bool isRetry;

    /// <summary>Whether commands that were stopped may still be writing.</summary>
    private bool isWindingDown;

    public bool IsRoundOutdated { get; private set; }

    public bool IsRoundDue => changed.Values.Any(verdict => verdict != LoopVerdict.GiveUp);

    public bool HasGivenUp => changed.ContainsValue(LoopVerdict.GiveUp);

    public string[] StartRound()
    {
        string[] paths = [.. changed.Where(each => each.Value != LoopVerdict.GiveUp).Select(each => each.Key)];
        changed.Clear();
        guard.StartRound(wasLastAbandoned: IsRoundOutdated);
        (isRetry, putBackInRound) = (paths.Contains(putBackInRound), null);
        failedCompiles.StartRound();
        (roundStart, IsRoundOutdated) = (clock.Now, false);
        return paths;
    }

    public void EndRound()
    {
        if (!IsRoundOutdated)
            NoteChanged(failedCompiles.FindSaved());
        if (build.HasFailed && !isRetry && putBackInRound is { } path)
            Note(path, path);
        others.EndRound();
        roundStart = null;
    }

    public void NoteBlindFailure(long startedAt) => failedCompiles.Note(startedAt);

    public void NoteEnded(BuildAction action, IEnumerable<string> removed)
    {
        var others = removed.Where(path => ledger.Find(path) is { IsStartedTarget: true });
        foreach (var path in action.Written)
            unrecorded.Remove(path);
        foreach (var path in action.Written is [] ? TargetsOf(action) : others)
            unrecorded[path] = ContentOf(path);
    }

    public void NoteChanged(List<string> paths) => NoteForeign(paths.ConvertAll(path => (path, path)));

    public void TakeChanges()
    {
        doubtful.BeginEvents();
        var isHeld = held.Concat(watcher.Take()).Distinct().ToLookup(happened => IsBeingMade(list.PathOf(happened)));
        held = [.. isHeld[true]];
        Examine([
            .. isHeld[false].SelectMany(list.PossibleChangesFrom),
            .. overlay.TakeUnchecked().Select(subject => PossibleChange.Of(subject, hasMoved: true)),
        ]);

        if (roundStart is null)
            NoteChanged([.. isHeld[false].Where(failedCompiles.Concerns).SelectMany(failedCompiles.FindSaved)]);
        if (list.IsPolling && clock.Since(lastPoll.At) >= lastPoll.Interval)
            Poll();
    }

    /// <summary>Between rounds: waits for a save or a checkout, and takes its changes.</summary>
    public void Await()
    {
        if (!IsRoundDue)
        {
            Await(list.IsPolling ? lastPoll.Interval : Timeout.InfiniteTimeSpan);
            return;
        }

        isWindingDown = true;
        Await(PauseBeforeRestart);
        isWindingDown = false;
        if (changed.ContainsValue(LoopVerdict.Wait))
            Await(guard.Pause);
    }

    private void Await(TimeSpan timeout)
    {
        held.AddRange(new EventBurst(build.Host, watcher, Matters).Gather(timeout));
        TakeChanges();
    }

    private bool Matters(FolderEvent happened) => list.Concerns(happened) || failedCompiles.Concerns(happened);

    private bool IsBeingMade(string path) =>
        pendingWrites.IsChanging(path)
        || scheduler
            .Running.SelectMany(job => TargetsOf(job.Action))
            .Any(output => Paths.Within(output, path) is not null);

    private IEnumerable<string> TargetsOf(BuildAction action) =>
        action is { Written: [], Recipe.Runner: { } runner }
            ? runner.Files.Made.Select(name => senses.Locations.Tidy(Paths.Join(action.Folder, name)))
            : action.Written.Concat(action.UnrecordedWrites);

    private Digest ContentOf(string path) => senses.World.ObserveAfresh(senses.Files[path]).Digest;

    private bool IsOwnWork(string path) =>
        outputGuard.IsOwnWork(path) || (unrecorded.TryGetValue(path, out var left) && left == ContentOf(path));

    /// <summary>
    /// Checks the folders that give no events, at intervals that let polling take at most a tenth of the time.
    /// </summary>
    private void Poll()
    {
        var start = clock.Now;
        Examine(list.Poll().FindAll(change => !IsBeingMade(change.Path)));
        if (roundStart is null)
            NoteChanged(failedCompiles.FindSaved());
        lastPoll = (clock.Now, TimeSpan.FromTicks(Math.Max(ShortestPoll.Ticks, 10 * clock.Since(start).Ticks)));
    }

    private void Examine(List<PossibleChange> changes)
    {
        var news = new List<(string Path, string Input)>();
        foreach (var about in changes.GroupBy(change => change.Subject))
        {
            var (subject, before) = (about.Key, about.Key.HasBeenRead ? about.Key.Latest!.Stamp : (Stamp?)null);
            var digest = subject.Latest?.Digest;
            if (!Reread(subject, about))
                continue;
            if (doubtful.Holds(subject) && overlay.HasUncheckedUseOf(subject))
                doubtful.Confirm(subject);
            if (overlay.Check(subject))
            {
                // A round takes in whatever changes before it looks, such as the header that a phony recipe writes.
                var paths =
                    roundStart is null || overlay.HasOutdatedUseOf(subject) ? about.Select(change => change.Path) : [];
                if (!doubtful.TryHold(subject, digest == subject.Latest!.Digest ? null : digest, paths))
                    news.AddRange(paths.Select(path => (path, Senses.Display(subject))));

                // A poll does not say whether new folders have come with the change.
                if (list.IsPolling)
                    list.Add(subject);
            }
            else if (WasWritten(about.First(), before))
            {
                NotePutBack(about.First());
            }
        }

        news.AddRange(doubtful.TakeLasting());
        NoteForeign(news);
        if (roundStart is null && !IsRoundDue && others.Judge(news.Select(each => each.Path)) is { } source)
            Note(source, source);
    }

    /// <summary>
    /// Whether a source whose content is unchanged may have been written, and so have differed in between.
    /// </summary>
    private bool WasWritten(PossibleChange about, Stamp? before) =>
        (
            about.Entry is not null
            || (WatchedSenses.IsOfContent(about.Subject.Sense) && before?.Matches(about.Subject.Latest!.Stamp) == false)
        ) && ledger.Find(about.Path) is null;

    /// <summary>Handles a source that was changed and put back. A command may have failed in between.</summary>
    private void NotePutBack(PossibleChange about)
    {
        // An entry that came and went during a round is likelier a command's scratch file.
        if (roundStart is not null)
            putBackInRound = about.Entry is null ? about.Path : putBackInRound;
        else if (build.HasFailed)
            Note(about.Path, about.Path);
        else
            others.NotePutBack(about.Path);
    }

    /// <returns>False if the subject is not on the disk, as a variable is not.</returns>
    private bool Reread(Subject subject, IEnumerable<PossibleChange> why)
    {
        var isPatchable = subject.Sense == senses.Listings && why.All(change => change.Entry is not null);
        if (!isPatchable && why.Any(change => change.HasMoved) && !list.Add(subject))
            return false;
        if (subject.Sense == senses.Fingerprints)
            senses.World.ObserveAfresh(senses.Files[Senses.Display(subject)]);
        if (subject.Sense == senses.Listings)
            senses.Listings.Refresh(subject, isPatchable ? [.. why.Select(each => each.Entry!).Distinct()] : null);
        else
            senses.World.ObserveAfresh(subject);
        return true;
    }

    /// <summary>Notes the changes that are not the work of incr itself.</summary>
    /// <param name="news">Each changed path, with the input that it is or lies in.</param>
    private void NoteForeign(List<(string Path, string Input)> news)
    {
        // The ledger is read again only if another build may have written one of the paths.
        if (news is [] || (roundStart is not null && news.TrueForAll(each => IsOwnWork(each.Path))))
            return;
        ledger.Refresh();
        foreach (var (path, input) in news.Distinct().Where(each => !IsOwnWork(each.Path)))
            Note(path, input);
        if (IsRoundDue)
            scheduler.CancelStale();
    }

    private void Note(string path, string input)
    {
        if (roundStart is not { } start)
        {
            if (!isWindingDown)
                guard.Forget(input);
            if (!isWindingDown || !changed.ContainsKey(path))
                changed[path] = LoopVerdict.StartAgain;
            return;
        }

        var verdict = guard.Judge(input, clock.Since(start));
        if (verdict == LoopVerdict.GiveUp && !HasGivenUp)
        {
            build.Diagnostics.Warn(
                $"'{path}' changes each time the build runs, so a command seems to rewrite its own input; "
                    + "waiting for the next change. Have the command write to another file"
            );
        }

        changed[path] = verdict;
        IsRoundOutdated |= verdict != LoopVerdict.GiveUp;
    }
}
