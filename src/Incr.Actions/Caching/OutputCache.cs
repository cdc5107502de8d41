namespace Incr.Actions.Caching;

/// <summary>What a look-up has found: a run to restore, or else why there is none.</summary>
public readonly record struct CacheAnswer(CachedRun? Run, CacheMiss? Miss = null);

/// <summary>
/// Restores the outputs of commands in place of running them again; <see cref="CacheWriter"/> stores them. A look-up
/// has two steps: the key gives the runs seen before, and the run whose other inputs are unchanged gives the outputs.
/// The cache is plain files, so it needs no lock, serves all of a user's projects, and outlives damage to the database.
/// </summary>
public sealed class OutputCache(
    BuildState build,
    CacheStorage storage,
    SharedReadings shared,
    RestoreCheck restoreCheck,
    OutputGuard outputGuard
)
{
    private static readonly string[] SideFileFlags =
    [
        "--coverage",
        "-ftest-coverage",
        "-gsplit-dwarf",
        "-save-temps",
        "-fstack-usage",
    ];

    private readonly IDisk disk = build.Host.Disk;

    public CacheStorage Storage => storage;

    public CacheFolder Folder => storage.Folder;

    public CachedEnvironments Environments { get; } = new(build.Host);

    public ClockMacros ClockMacros { get; } = new(build.Host, shared);

    public CheckoutBinding Binding { get; } = new(build.Host, shared, storage.Checkout);

    public CacheCopier Copier => field ??= new(disk, storage);

    public long Quota => build.Options.CacheSize ?? build.Settings.CacheSize ?? BuildOptions.DefaultCacheSize;

    public CacheKey KeyFor(KeyedAction keyed) => new(keyed, storage.Checkout);

    /// <returns>Null if the action may be cached. What a person types at the terminal is in no key.</returns>
    public CacheMiss? WhyExcluded(BuildAction action) =>
        (
            !build.Options.UsesCache ? "--no-cache was given"
            : action.Kind != ActionKind.File || action.NeedsPhony ? "it runs in every build"
            : action.GivesText ? "it makes no file"
            : action.HasTerminal ? "it has the terminal"
            : !action.Recipe.IsCached ? (action.Policy.AssumesPurity ? "its rule says so" : "it is not observed")
            : action.Written.FirstOrDefault(path => !ProjectPaths.IsWithin(path)) is { } outside
                ? $"'{outside}' is outside the project"
            : LeavesSideFiles(action)
                ? "it is not observed, and leaves files that its rule does not name"
            : null
        )
            is { } reason
            ? new(MissKind.Excluded, reason)
            : null;

    /// <returns>A run that fits, if restoring it is quicker than running the command.</returns>
    public CachedRun? Find(KeyedAction keyed) => WhyExcluded(keyed.Action) is null ? LookUp(KeyFor(keyed)).Run : null;

    /// <summary>Looks for a run of an action that is not excluded. Its paths are those of this checkout.</summary>
    public CacheAnswer LookUp(CacheKey key)
    {
        if (build.Options.AlwaysMake)
            return new(null, new(MissKind.Excluded, "-B was given"));
        var runs = RunsFor(key);
        return runs is not [] ? Choose(runs, key) : new(null, CompareWith(LatestLike(key), key));
    }

    /// <summary>
    /// Picks a run that fits. If none does, the miss is explained by one that differs only in its environment, or else
    /// by the newest.
    /// </summary>
    public CacheAnswer Choose(List<CachedRun> runs, CacheKey key)
    {
        var (environments, miss) = (Environments.EnvironmentsThatFit(key.Action), (CacheMiss?)null);
        foreach (var run in runs.Select(storage.Checkout.FromPlaceholders))
        {
            if (WhyUnfit(run, key.Action) is { } unfit)
            {
                miss ??= unfit;
            }
            else if (!environments.Contains(run.Environment))
            {
                miss = CompareWith(run, key) is { Kind: MissKind.Variable } named
                    ? named
                    : new(MissKind.Variable, "the cached result is from another environment");
            }
            else
            {
                return new(run);
            }
        }

        return new(null, miss);
    }

    /// <summary>Adds a run from the shared cache, whose contents have been downloaded already.</summary>
    public void AddDownloaded(CacheKey key, CachedRun run)
    {
        Replace(
            key.Value,
            storage.Checkout.ToPlaceholders(run).AsImported(Folder.Counter.Total.Turnover, storage.Project)
        );
        storage.Count(default, isNewContent: true);
    }

    /// <summary>Whether a restore will work. It reads every content, for a command that cannot run instead.</summary>
    public bool CanRestore(KeyedAction keyed) =>
        FileErrors.OrDefault(() =>
            Find(keyed) is { } run
            && AreWhole(run)
            && keyed.Action.Written.All(path => outputGuard.StatusOf(path) != OutputStatus.Immovable)
        );

    /// <summary>Puts a cached run's outputs in place. Call it on a worker, with the outputs cleared.</summary>
    /// <returns>False if the command has to run after all.</returns>
    public bool TryRestore(CacheKey key, CachedRun run, Func<bool> isRight)
    {
        var start = disk.Clock.Now;
        if (!Copier.TryRestore(run.ItemsUnder(disk.Umask)!, isRight))
        {
            // A clone of a damaged content shows only by its digest, and has yet to be removed from the cache.
            FileErrors.Try(() => AreWhole(run));
            return false;
        }

        var copying = CacheCounts.OfCopying(run.Items, disk.Clock.Since(start));
        NoteUse(key, run);
        storage.Count(copying with { Hits = 1, SavedTicks = run.Duration.Ticks - copying.CopyTicks });
        return true;
    }

    /// <summary>
    /// Brings the cache under its quota, and reports any fault of the cache. Call it once, in the outermost build.
    /// </summary>
    public void Finish()
    {
        // A failed command may have run out of the room that the cache takes.
        if (build.Options.UsesCache)
            storage.KeepWithin(Quota, isForced: build.Counts.Failed > 0 || build.Options.CacheSize is not null);
        storage.Finish();
    }

    /// <summary>Everything that a look-up for a run of this kind goes by, apart from the run's own inputs.</summary>
    public KeyComponent[] ComponentsOf(CacheKey key, Classification? kind) =>
        [.. key.Components.Union(Environments.VariablesFor(key.Action, kind).Components)];

    /// <summary>
    /// Whether an unobserved compile writes files beside its output that a restore would leave stale.
    /// </summary>
    private static bool LeavesSideFiles(BuildAction action) =>
        action is { IsObserved: false, Outputs.Count: 1 }
        && action.Recipe.Scripts.Any(script => SideFileFlags.Any(script.Text.Contains));

    private List<CachedRun> RunsFor(CacheKey key) =>
        key.Literal == key.Value
            ? Folder.ReadRuns(key.Value)
            : [.. Folder.ReadRuns(key.Value), .. Folder.ReadRuns(key.Literal)];

    /// <summary>
    /// The target's latest run. Many projects have a <c>main.o</c>, so another's counts only with the same source.
    /// </summary>
    private CachedRun? LatestLike(CacheKey key) =>
        Folder.LatestFor(key.Target) is { } run
        && (
            run.Projects.Contains(storage.Project)
            || key.Components.All(each => each.Kind != MissKind.Input || run.Components.Contains(each))
        )
            ? run
            : null;

    private CacheMiss CompareWith(CachedRun? other, CacheKey key) =>
        (other is null ? null : KeyComponent.Compare(other.Components, ComponentsOf(key, other.Classification)))
        ?? new(MissKind.New, "the cache had no result for it");

    /// <returns>Null if the run fits, whatever its environment.</returns>
    private CacheMiss? WhyUnfit(CachedRun run, BuildAction action) =>
        !restoreCheck.IsTrusted(run, action)
            ? Unfit(MissKind.NotPure, "is of a run that may have done more than make its files")
        : !Binding.FitsHere(run) ? RestoreCheck.OfOtherCheckout
        : run.ItemsUnder(disk.Umask) is not { } items ? Unfit(MissKind.Placement, "was made under another umask")
        : !run.Outputs.Take(action.Written.Count).Select(output => output.Path).SequenceEqual(action.Written)
            ? Unfit(MissKind.Command, "has other outputs")
        : Folder.Counter.Total.SavingOf(run) <= TimeSpan.Zero ? Unfit(MissKind.Cheap, "is quicker to make than to copy")
        : restoreCheck.FindOtherInput(run, action) is { } other ? other
        : !action.Policy.RemovesOldOutputs && Array.Find(items, item => !Copier.CanReplace(item)) is { } odd
            ? Unfit(MissKind.Placement, $"would replace '{odd.Path}', which has other attributes")
        : !restoreCheck.CanPlaceSideFiles(run, action)
            ? Unfit(MissKind.Placement, "has side files that cannot be put in place")
        : restoreCheck.FindUncovered(run, action) is { } added
            ? Unfit(MissKind.Input, $"was made without '{added.Name}'")
        : null;

    private static CacheMiss Unfit(MissKind kind, string clause) => new(kind, $"the cached result {clause}");

    private bool AreWhole(CachedRun run) => run.Files.All(file => Folder.Contents.TryCopy(file.Content, Stream.Null));

    /// <summary>
    /// Counts a restore. A run ages only as others are stored, so restores with nothing stored between them count as
    /// one. That spares rewriting the record, which is half the work of restoring a small object.
    /// </summary>
    private void NoteUse(CacheKey key, CachedRun run)
    {
        var turnover = Folder.Counter.Total.Turnover;
        if (run.UsedAt == turnover && run.Projects.Contains(storage.Project))
            return;
        var used = storage.Checkout.ToPlaceholders(run).UsedBy(storage.Project);
        Replace(key.Value, used with { Restores = run.Restores + (run.UsedAt == turnover ? 0 : 1), UsedAt = turnover });
    }

    private void Replace(Digest key, CachedRun run) =>
        storage.Try(() =>
            Folder.WriteRuns(key, [.. Folder.ReadRuns(key).Where(other => !other.AnswersSameLookup(run)), run])
        );
}
