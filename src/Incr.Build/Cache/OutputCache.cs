namespace Incr.Build;

/// <summary>
/// Stores what commands make, and restores it in place of running them again. The look-up has two steps: the key
/// gives the runs seen before, and the one whose other inputs are as they were gives the outputs.
/// </summary>
internal sealed class OutputCache
{
    /// <summary>A quicker command is not stored: keeping its record would be a good part of its cost.</summary>
    private static readonly TimeSpan Trivial = TimeSpan.FromMilliseconds(10);

    private const int MostPrinted = 1 << 20;

    private readonly Session session;
    private readonly IDisk disk;

    /// <summary>Why nothing more is stored in this build. Workers set it, and the graph's thread reports it.</summary>
    private volatile string? fault;

    private volatile bool isDamaged;

    public OutputCache(Session session)
    {
        (this.session, disk, NonHermetic) = (session, session.Host.Disk, new NonHermeticInputs(session.Host));
        Folder = new CacheFolder(disk, onDamage: () => isDamaged = true);
        Counter = new CacheCounter(session.Host.Store.CacheCounts, disk.Clock);
        Copier = new CacheCopier(disk, Folder);
    }

    public CacheFolder Folder { get; }

    public NonHermeticInputs NonHermetic { get; }

    public CacheCounter Counter { get; }

    public CacheCopier Copier { get; }

    public long Quota => session.Options.CacheSize ?? session.Rules?.Set.CacheSize ?? BuildOptions.DefaultCacheSize;

    /// <summary>
    /// What a person types at the terminal is in no key, and what lies outside the project is not incr's to put back.
    /// </summary>
    public bool Covers(BuildAction action) =>
        session.Options.UsesCache
        && action is { Kind: ActionKind.File, GivesText: false, HasTerminal: false, Recipe.IsCached: true }
        && action.Written.All(CachedRun.IsWithinProject)
        && !NonHermeticInputs.LeavesSideFiles(action);

    /// <returns>A run that fits, if restoring it is quicker than running the command.</returns>
    public CachedRun? Find(Digest key, BuildAction action) =>
        Covers(action) && !session.Options.AlwaysMake
            ? Choose(Folder.ReadRuns(WithTools(key, action)), action)
            : null;

    /// <summary>Files a run from the shared cache, whose contents are here.</summary>
    public void Adopt(Digest key, BuildAction action, CachedRun run)
    {
        var stored = WithTools(key, action);
        Write(
            stored,
            [.. Folder.ReadRuns(stored).Where(other => !other.AnswersSameLookup(run)), run.AsImported(Counter.Total.Turnover)]
        );
    }

    /// <inheritdoc cref="Find"/>
    public CachedRun? Choose(List<CachedRun> runs, BuildAction action)
    {
        if (runs is [])
            return null;
        var environments = NonHermetic.EnvironmentsThatFit(action);
        return runs.Find(run => environments.Contains(run.Environment) && WhyUnfit(run, action) is null);
    }

    /// <summary>
    /// For a command that could not run if restoring failed, so all that it would take is read first.
    /// </summary>
    public bool CanRestore(Digest key, BuildAction action)
    {
        try
        {
            return Find(key, action)?.Files.All(file => Folder.TryCopyContent(file.Content, Stream.Null)) == true
                && action.Written.All(path => session.Outputs.StatusOf(path) != OutputStatus.Immovable);
        }
        catch (IOException)
        {
            return false;
        }
    }

    /// <summary>
    /// For a reason to give: whether there is a run that only the environment keeps from being tried.
    /// </summary>
    public bool HasOtherEnvironment(Digest key, BuildAction action) =>
        Covers(action)
        && Folder
            .ReadRuns(WithTools(key, action))
            .Exists(run =>
                !NonHermetic.EnvironmentsThatFit(action).Contains(run.Environment)
                && WhyUnfit(run, action) is null
            );

    /// <returns>Null if nothing is against the run, but perhaps its environment.</returns>
    public string? WhyUnfit(CachedRun run, BuildAction action)
    {
        var items = run.ItemsUnder(disk.Umask);
        return !IsTrusted(run, action) ? "is of a run that may have done more than make its files"
            : !FitsHere(run) ? "holds the path of another checkout"
            : items is null ? "was made under another umask"
            : !run.Outputs.Take(action.Written.Count).Select(output => output.Path).SequenceEqual(action.Written)
                ? "has other outputs"
            : Counter.Total.SavingOf(run) <= TimeSpan.Zero ? "is quicker to make than to copy"
            : FindOtherInput() is { } other ? $"rests on another '{other}'"
            : action.Terms is not null && !Array.TrueForAll(items, Copier.CanReplace)
                ? "would replace a file that has other attributes"
            : !session.SideFiles.CanRestore(run, action) ? "has side files that cannot be put in place"
            : action.Terms is { DecidesItself: false } terms && terms.FindUncovered(session, Names()) is { } added
                ? $"was made without '{added.Name}'"
            : null;

        string? FindOtherInput() =>
            Array.Find(run.Inputs, input => Now(input.Path).Digest != input.Digest).Path
            ?? Array
                .Find(run.Observed, seen => session.Observed.Now(seen.Look, action).Digest != seen.Digest)
                .Look switch
            {
                { Aspect: PathAspect.VariableNames } => "environment",
                var look => look.Name,
            };

        IEnumerable<string> Names() =>
            run.Inputs.Select(input => input.Path).Concat(run.Observed.Select(seen => seen.Look.Name));

        Fact Now(string path) =>
            action.Fingerprints?.Of(path) ?? session.Plan.Intermediates.See(session.Senses.Files[path]);
    }

    /// <summary>On a worker, with the outputs cleared.</summary>
    /// <returns>False if the command has to run after all.</returns>
    public bool TryRestore(Job job, CachedRun run, Func<bool> isRight)
    {
        var start = disk.Clock.Now;
        if (
            !Copier.TryPlace(
                run.ItemsUnder(disk.Umask)!,
                (item, to) => Folder.TryCopyContent(item.Content, to),
                isRight
            )
        )
        {
            return false;
        }

        var ticks = disk.Clock.Since(start).Ticks;
        Counter.Add(
            new()
            {
                Hits = 1,
                SavedTicks = run.Duration.Ticks - ticks,
                CopyWork = CacheCounts.WorkOf(run.Items),
                CopyTicks = ticks,
            }
        );

        NoteUse(WithTools(job.Step.Key, job.Action), run);
        return true;
    }

    /// <summary>On a worker: copies the outputs before anything else can change them.</summary>
    /// <returns>The run, less its inputs; null if it is not to be stored.</returns>
    public CachedRun? Capture(Attempt attempt)
    {
        var (job, action) = (attempt.Job, attempt.Job.Action);
        if (!job.IsCacheable || attempt.Duration < Trivial || attempt.Classification!.Kind == RunKind.Acting)
            return null;
        Counter.Add(new() { Misses = 1 });
        var isFolder = (attempt.Observation?.Effects ?? [])
            .Where(effect => effect.Kind != FileKind.Absent)
            .ToLookup(effect => effect.Kind == FileKind.Folder);
        PathDigest[] outputs =
        [
            .. action.Written.Zip(attempt.Made, (path, made) => new PathDigest(path, made.Reading.Digest)),
            .. isFolder[false].Select(side => new PathDigest(side.Path, side.Left.Reading.Digest)),
        ];
        try
        {
            // Storing and restoring are a copy each, and together must cost less than they save.
            if (
                fault is not null
                || attempt.Observation is { CanBeReplayed: false }
                || isFolder[true]
                    .Any(folder =>
                        folder.IsNew
                        && (folder.Left.Status.Mode & ~Modes.SetGroup) != Modes.Usual(isExecutable: true, disk.Umask)
                    )
                || Copier.List([.. outputs.Select(output => output.Path)], attempt.StartedAt) is not { } items
                || 2 * Counter.Total.TimeToCopy(items) > attempt.Duration
                || items.Sum(item => item.Size) > Quota
                || attempt.Output.Pieces.Sum(piece => piece.Bytes.Length) > MostPrinted
                || NonHermetic.MayHoldTime(attempt)
            )
            {
                return null;
            }

            var start = disk.Clock.Now;
            var holdsRoot = Copier.Store(items, NonHermetic.RootSpellings);
            CountGrowth(new() { CopyWork = CacheCounts.WorkOf(items), CopyTicks = disk.Clock.Since(start).Ticks });
            return new CachedRun
            {
                Classification = attempt.Classification,
                Umask = disk.Umask,
                FollowsUmask =
                    attempt is { Classification.Kind: RunKind.Pure, Observation: { } seen }
                    && !seen.ProgramTraits.Has(ProgramTraits.SetsModes)
                    && CachedRun.HaveUsualModes(items, disk.Umask),
                Removed = [.. attempt.Observation?.Removed ?? []],
                Environment = NonHermetic.EnvironmentOf(attempt),
                Root = holdsRoot || NonHermeticInputs.MayHideRoot(action) ? NonHermetic.Root : default,
                Inputs = [],
                Outputs = outputs,
                Folders = [.. isFolder[true].Select(folder => folder.Path)],
                Items = [.. items],
                Printed = [.. attempt.Output.Pieces],
                Duration = attempt.Duration,
                MadeAt = disk.Clock.Now,
            };
        }
        catch (IOException error)
        {
            fault ??= error.Message;
            return null;
        }
    }

    /// <summary>Call it for an attempt whose inputs proved undisturbed.</summary>
    /// <param name="attempt">
    /// If it ran, it takes the place of any earlier run, even where it is not stored itself.
    /// </param>
    /// <param name="inputs">What its depfile listed.</param>
    /// <param name="observed">What else it looked at.</param>
    public void Record(Attempt attempt, PathDigest[] inputs, CachedObservation[] observed)
    {
        if (attempt.IsRestored)
        {
            Counter.Save();
            return;
        }

        var (key, action) = (WithTools(attempt.Job.Step.Key, attempt.Job.Action), attempt.Job.Action);
        var runs = Folder.ReadRuns(key);
        var outdated = runs.RemoveAll(run =>
            run.HasInputs(inputs, observed)
            && NonHermetic.EnvironmentsThatFit(action).Contains(run.Environment)
            && FitsHere(run)
            && run.ItemsUnder(disk.Umask) is not null
        );
        if (attempt.Captured is { } captured)
            runs.Add(captured with { Inputs = inputs, Observed = observed, UsedAt = Counter.Total.Turnover });
        else if (outdated == 0)
            return;
        Write(key, runs);
        Counter.Save();
        if (attempt.Captured is null || session.Neighbours.Cache is not { } shared)
            return;
        if (!session.Neighbours.UploadPolicy.UsesSecret(attempt.Job, inputs, observed))
            shared.Offer(key, action, runs[^1]);
    }

    /// <summary>Brings the cache under its quota, and says what went wrong with it, once.</summary>
    public void Finish()
    {
        session.Neighbours.Finish();

        // A failed command may have run out of the room that the cache takes.
        if (
            session.Options.UsesCache
            && (Counter.HasChanged || session.Tally.Failed > 0 || session.Options.CacheSize is not null)
            && Folder.Exists
        )
        {
            var sweeper = new CacheSweeper(Folder, Counter, disk.Clock) { SparesRecent = true };
            Try(() => sweeper.KeepWithin(Quota, disk));
        }

        Counter.Save();
        ReportFaults();
    }

    public void ReportFaults()
    {
        if (isDamaged)
            session.Host.Store.ReportDamage();
        if (fault is not null)
            session.Host.Report(new Warning($"some outputs were not stored in the cache: {fault}"));
        fault = null;
    }

    public static Digest WithTools(Digest key, BuildAction action) =>
        action.UnkeyedTools.Aggregate(action.Terms is { } terms ? key.With(terms.Salt) : key, (all, tool) =>
            all.With(tool.Digest)
        );

    /// <summary>
    /// A run ages only as others are stored, so restores with nothing stored between them count as one. Writing its
    /// record again is half the work of restoring a small object.
    /// </summary>
    private void NoteUse(Digest key, CachedRun run)
    {
        var turnover = Counter.Total.Turnover;
        if (run.UsedAt == turnover)
            return;
        var used = run with { Restores = run.Restores + 1, UsedAt = turnover };
        Try(() => Folder.WriteRuns(key, [.. Folder.ReadRuns(key).Where(other => !other.AnswersSameLookup(run)), used]));

        // The record may have grown by a byte, which is nothing new in the cache.
        Counter.Add(new() { Size = Folder.TakeGrowth() });
    }

    private void Write(Digest key, List<CachedRun> runs)
    {
        Try(() => Folder.WriteRuns(key, runs));
        CountGrowth(default);
    }

    private void CountGrowth(CacheCounts more)
    {
        var growth = Folder.TakeGrowth();
        Counter.Add(more with { Size = growth, Turnover = Math.Max(growth, 0) });
    }

    private bool IsTrusted(CachedRun run, BuildAction action) =>
        run.Classification is { } known
            ? action.Terms is null || known.Kind == RunKind.Pure
            : RunClassifier.IsSafeToRestore(run, action, disk, session.Senses.Tools);

    private bool FitsHere(CachedRun run) => run.Root == default || run.Root == NonHermetic.Root;

    private void Try(Action change)
    {
        try
        {
            change();
        }
        catch (IOException error)
        {
            fault ??= error.Message;
        }
    }
}
