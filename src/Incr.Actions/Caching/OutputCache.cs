namespace Incr.Actions.Caching;

/// <summary>
/// Stores the outputs of commands, and restores them in place of running the commands again. A look-up has two steps:
/// the key gives the runs seen before, and the run whose other inputs are unchanged gives the outputs. The cache is
/// plain files, so it needs no lock and outlives damage to the database.
/// </summary>
public sealed class OutputCache(
    BuildState build,
    CacheCounter counter,
    SharedReadings shared,
    RestoreCheck restoreCheck,
    OutputGuard outputGuard
)
{
    /// <summary>A quicker command is not stored: keeping its record would be a good part of its cost.</summary>
    private static readonly TimeSpan Trivial = TimeSpan.FromMilliseconds(10);

    private const int MostPrinted = 1 << 20;

    private readonly IDisk disk = build.Host.Disk;

    /// <summary>Why nothing more is stored in this build. Workers set it, and the graph's thread reports it.</summary>
    private volatile string? fault;

    public CacheFolder Folder { get; } = new(build.Host.Disk);

    public NonHermeticInputs NonHermetic { get; } = new(build.Host, shared);

    public CacheCounter Counter => counter;

    public CacheCopier Copier => field ??= new(disk, Folder);

    public long Quota => build.Options.CacheSize ?? build.Settings.CacheSize ?? BuildOptions.DefaultCacheSize;

    /// <summary>
    /// Whether an action may be cached. One with the terminal may not, since what a person types is in no key; nor may
    /// one with an output outside the project.
    /// </summary>
    public bool Covers(BuildAction action) =>
        build.Options.UsesCache
        && action is { Kind: ActionKind.File, GivesText: false, HasTerminal: false, Recipe.IsCached: true }
        && action.Written.All(ProjectPaths.IsWithin)
        && !NonHermeticInputs.LeavesSideFiles(action);

    /// <returns>A run that fits, if restoring it is quicker than running the command.</returns>
    public CachedRun? Find(Digest key, BuildAction action) =>
        Covers(action) && !build.Options.AlwaysMake ? Choose(Folder.ReadRuns(KeyFor(key, action)), action) : null;

    /// <summary>Adds a run from the shared cache, whose contents have been downloaded already.</summary>
    public void Adopt(Digest key, BuildAction action, CachedRun run)
    {
        var stored = KeyFor(key, action);
        Write(stored, [.. RunsBesides(run, stored), run.AsImported(Counter.Total.Turnover)]);
    }

    /// <inheritdoc cref="Find"/>
    public CachedRun? Choose(List<CachedRun> runs, BuildAction action)
    {
        if (runs is [])
            return null;
        var environments = NonHermetic.EnvironmentsThatFit(action);
        return runs.Find(run => environments.Contains(run.Environment) && WhyUnfit(run, action) is null);
    }

    /// <summary>Whether a restore will work. It reads every content, for a command that cannot run instead.</summary>
    public bool CanRestore(Digest key, BuildAction action) =>
        FileErrors.OrDefault(() =>
            Find(key, action)?.Files.All(file => Folder.TryCopyContent(file.Content, Stream.Null)) == true
            && action.Written.All(path => outputGuard.StatusOf(path) != OutputStatus.Immovable)
        );

    /// <summary>Whether a cached run would fit but for its environment. <c>--why</c> says so.</summary>
    public bool HasOtherEnvironment(Digest key, BuildAction action) =>
        Covers(action)
        && Folder
            .ReadRuns(KeyFor(key, action))
            .Exists(run => !FitsEnvironment(run, action) && WhyUnfit(run, action) is null);

    /// <returns>A clause that completes "the cached run ..."; null if it fits, whatever its environment.</returns>
    public string? WhyUnfit(CachedRun run, BuildAction action) =>
        !restoreCheck.IsTrusted(run, action) ? "is of a run that may have done more than make its files"
        : !FitsHere(run) ? "holds the path of another checkout"
        : run.ItemsUnder(disk.Umask) is not { } items ? "was made under another umask"
        : !run.Outputs.Take(action.Written.Count).Select(output => output.Path).SequenceEqual(action.Written)
            ? "has other outputs"
        : Counter.Total.SavingOf(run) <= TimeSpan.Zero ? "is quicker to make than to copy"
        : restoreCheck.FindOtherInput(run, action) is { } other ? $"rests on another '{other}'"
        : !action.Policy.RemovesOldOutputs && !Array.TrueForAll(items, Copier.CanReplace)
            ? "would replace a file that has other attributes"
        : !restoreCheck.CanPlaceSideFiles(run, action) ? "has side files that cannot be put in place"
        : restoreCheck.FindUncovered(run, action) is { } added ? $"was made without '{added.Name}'"
        : null;

    /// <summary>Puts a cached run's outputs in place. Call it on a worker, with the outputs cleared.</summary>
    /// <returns>False if the command has to run after all.</returns>
    public bool TryRestore(Digest key, BuildAction action, CachedRun run, Func<bool> isRight)
    {
        var (start, items) = (disk.Clock.Now, run.ItemsUnder(disk.Umask)!);
        if (!Copier.TryPlace(items, (item, to) => Folder.TryCopyContent(item.Content, to), isRight))
            return false;

        var copying = CountsOfCopying(run.Items, start);
        Counter.Add(copying with { Hits = 1, SavedTicks = run.Duration.Ticks - copying.CopyTicks });

        NoteUse(KeyFor(key, action), run);
        return true;
    }

    /// <summary>Copies a run's outputs into the cache. Call it on the worker, before they can change.</summary>
    /// <returns>The run, less its inputs; null if it is not to be stored.</returns>
    public CachedRun? Capture(FinishedRun finished)
    {
        var action = finished.Action;
        if (finished.Duration < Trivial || finished.Classification!.Kind == RunKind.Acting)
            return null;
        Counter.Add(new() { Misses = 1 });
        var isFolder = (finished.Observation?.Effects ?? [])
            .Where(effect => effect.Kind != FileKind.Absent)
            .ToLookup(effect => effect.Kind == FileKind.Folder);
        PathDigest[] outputs =
        [
            .. action.Written.Zip(finished.Made, (path, made) => new PathDigest(path, made.Reading.Digest)),
            .. isFolder[false].Select(side => new PathDigest(side.Path, side.Left.Reading.Digest)),
        ];
        try
        {
            // Storing and restoring are a copy each, and together must cost less than they save.
            if (
                fault is not null
                || finished.Observation is { CanBeReplayed: false }
                || isFolder[true].Any(IsNewWithUnusualMode)
                || Copier.List([.. outputs.Select(output => output.Path)], finished) is not { } items
                || 2 * Counter.Total.TimeToCopy(items) > finished.Duration
                || items.Sum(item => item.Size) > Quota
                || finished.Output.Pieces.Sum(piece => piece.Bytes.Length) > MostPrinted
                || NonHermetic.MayHoldTime(finished)
            )
            {
                return null;
            }

            var start = disk.Clock.Now;
            var holdsRoot = Copier.Store(items, NonHermetic.RootSpellings);
            CountGrowth(CountsOfCopying(items, start));
            return new CachedRun
            {
                Classification = finished.Classification,
                Umask = disk.Umask,
                FollowsUmask =
                    finished is { Classification.Kind: RunKind.Pure, Observation: { } seen }
                    && !seen.ProgramTraits.Has(ProgramTraits.SetsModes)
                    && CachedRun.HaveUsualModes(items, disk.Umask),
                Removed = [.. finished.Observation?.Removed ?? []],
                Environment = NonHermetic.EnvironmentOf(finished),
                Root = holdsRoot || NonHermeticInputs.MayHideRoot(action) ? NonHermetic.Root : default,
                Inputs = [],
                Outputs = outputs,
                Folders = [.. isFolder[true].Select(folder => folder.Path)],
                Items = [.. items],
                Printed = [.. finished.Output.Pieces],
                Duration = finished.Duration,
                MadeAt = disk.Clock.Now,
            };
        }
        catch (IOException error)
        {
            fault ??= error.Message;
            return null;
        }
    }

    /// <summary>
    /// Stores a run under its key, once its inputs are known not to have changed while it ran. Any earlier run with the
    /// same inputs is removed, even if this one is not stored.
    /// </summary>
    /// <param name="captured">The result of <see cref="Capture"/>; null if the run is not to be stored.</param>
    /// <returns>The run as it is stored; null if it is not.</returns>
    public CachedRun? Record(
        FinishedRun finished,
        CachedRun? captured,
        PathDigest[] inputs,
        CachedObservation[] observed
    )
    {
        var (key, action) = (KeyFor(finished.Key, finished.Action), finished.Action);
        var runs = finished.IsRestored ? [] : Folder.ReadRuns(key);
        var outdated = runs.RemoveAll(run =>
            run.HasInputs(inputs, observed)
            && FitsEnvironment(run, action)
            && FitsHere(run)
            && run.ItemsUnder(disk.Umask) is not null
        );
        CachedRun? stored = null;
        if (captured is not null)
            runs.Add(stored = captured with { Inputs = inputs, Observed = observed, UsedAt = Counter.Total.Turnover });
        if (stored is not null || outdated > 0)
            Write(key, runs);
        if (stored is not null || outdated > 0 || finished.IsRestored)
            Counter.Save();
        return stored;
    }

    /// <summary>Brings the cache under its quota, and reports any fault of the cache.</summary>
    public void Finish(bool maySweep)
    {
        // A failed command may have run out of the room that the cache takes.
        var mayBeTooLarge = Counter.HasChanged || build.Counts.Failed > 0 || build.Options.CacheSize is not null;
        if (maySweep && build.Options.UsesCache && mayBeTooLarge && Folder.Exists)
            Try(() => new CacheSweeper(disk, Folder, Counter, sparesRecent: true).KeepWithin(Quota));

        Counter.Save();
        ReportFaults();
    }

    public void ReportFaults()
    {
        if (Folder.HasDamage)
            build.Host.Store.ReportDamage();
        if (fault is not null)
            build.Host.Report(new Warning($"some outputs were not stored in the cache: {fault}"));
        fault = null;
    }

    /// <summary>The key under which runs are cached: the action's key, its salt and its unkeyed tools.</summary>
    public static Digest KeyFor(Digest key, BuildAction action) =>
        action.UnkeyedTools.Aggregate(action.CacheSalt is { } salt ? key.With(salt) : key, (all, tool) =>
            all.With(tool.Digest)
        );

    /// <summary>
    /// Counts a restore. A run ages only as others are stored, so restores with nothing stored between them count as
    /// one. That spares rewriting the record, which is half the work of restoring a small object.
    /// </summary>
    private void NoteUse(Digest key, CachedRun run)
    {
        var turnover = Counter.Total.Turnover;
        if (run.UsedAt == turnover)
            return;
        var used = run with { Restores = run.Restores + 1, UsedAt = turnover };
        Try(() => Folder.WriteRuns(key, [.. RunsBesides(run, key), used]));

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

    private CacheCounts CountsOfCopying(IEnumerable<CachedItem> items, long start) =>
        new(CopyTicks: disk.Clock.Since(start).Ticks, CopyWork: CacheCounts.WorkOf(items));

    private bool FitsHere(CachedRun run) => run.Root == default || run.Root == NonHermetic.Root;

    private bool IsNewWithUnusualMode(UndeclaredWrite folder) =>
        folder.IsNew && (folder.Left.Status.Mode & ~Modes.SetGroup) != Modes.Usual(isExecutable: true, disk.Umask);

    private bool FitsEnvironment(CachedRun run, BuildAction action) =>
        NonHermetic.EnvironmentsThatFit(action).Contains(run.Environment);

    /// <summary>The runs stored under a key, less the one that the given run takes the place of.</summary>
    private IEnumerable<CachedRun> RunsBesides(CachedRun run, Digest key) =>
        Folder.ReadRuns(key).Where(other => !other.AnswersSameLookup(run));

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
