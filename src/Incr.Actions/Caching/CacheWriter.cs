namespace Incr.Actions.Caching;

/// <summary>
/// Stores the results of runs in the output cache, in two steps. A worker copies the outputs before they can change,
/// and the graph's thread adds the inputs once they are known to have stayed the same.
/// </summary>
public sealed class CacheWriter(OutputCache cache, IDisk disk)
{
    /// <summary>A quicker command is not stored: keeping its record would be a good part of its cost.</summary>
    private static readonly TimeSpan Trivial = TimeSpan.FromMilliseconds(10);

    private const int MostPrinted = 1 << 20;

    private readonly CacheStorage storage = cache.Storage;


    /// <returns>
    /// Null if the run was seen to be a function of its inputs, or the rule's author vouches for that.
    /// </returns>
    public static CacheMiss? WhyNotFunction(FinishedRun run) =>
        run.Classification is { Kind: not RunKind.Pure } kind
        && (kind.Kind == RunKind.Acting || !run.Action.Policy.AssumesPurity)
            ? new(kind.UsesClock ? MissKind.Clock : MissKind.NotPure, kind.Reason)
            : null;

    /// <summary>Copies a run's outputs into the cache.</summary>
    /// <param name="leftInPlace">The old targets that were there when the command started.</param>
    /// <returns>The run less its inputs, or else why it is not to be kept.</returns>
    public CacheAnswer Capture(FinishedRun finished, CacheKey key, IEnumerable<string> leftInPlace)
    {
        if ((WhyNotFunction(finished) ?? WhyNotRepeatable(finished, leftInPlace)) is { } miss)
            return new(null, miss);
        CacheAnswer answer = default;
        return storage.Fault is null && storage.Try(() => answer = Copy(finished, key))
            ? answer
            : new(null, new(MissKind.Fault, storage.Fault!));
    }

    /// <summary>
    /// Stores a run under its key. Any earlier run with the same inputs is removed, even if this one is not kept.
    /// </summary>
    /// <param name="captured">The result of <see cref="Capture"/>; null if the run is not to be kept.</param>
    /// <param name="listed">The files in its depfile.</param>
    /// <returns>The run as it is stored; null if it is not.</returns>
    public CachedRun? Record(
        FinishedRun finished,
        CacheKey key,
        CachedRun? captured,
        IEnumerable<PathDigest> listed,
        IEnumerable<CachedObservation> observed
    )
    {
        var runs = storage.Folder.ReadRuns(key.Value);
        if (captured is null && runs is [])
            return null;

        var unused = HasAllReads(finished) ? finished.Observation!.UnusedInputs : [];
        var named = finished
            .Action.UnkeyedInputs.Where(file => !unused.Contains(file.Name))
            .Select(file => new PathDigest(file.Name, file.Digest));
        var stored = storage.Checkout.ToPlaceholders(
            (captured ?? runs[0]) with
            {
                HasPlaceholders = key.HasPlaceholders,
                Inputs = [.. named, .. listed],
                Observed = new([
                    .. observed.Where(seen => !key.HasPlaceholders || seen.Query.Aspect != InputAspect.Root),
                ]),
                UsedAt = storage.Folder.Counter.Total.Turnover,
            }
        );
        var environments = cache.Environments.EnvironmentsThatFit(key.Action);
        var outdated = runs.RemoveAll(run =>
            run.HasInputs(stored.Inputs, stored.Observed)
            && environments.Contains(run.Environment)
            && cache.Binding.FitsHere(run)
            && run.ItemsUnder(disk.Umask) is not null
        );
        if (captured is not null || outdated > 0)
            Write(key, captured is null ? runs : [.. runs, stored]);
        return captured is null ? null : stored;
    }

    /// <summary>
    /// Counts a command that had to run. If its result is not kept, that is also why it will miss next time.
    /// </summary>
    public void CountMiss(FinishedRun finished, CacheMiss notRestored, CacheMiss? notKept)
    {
        if (finished.Duration >= Trivial && (notKept ?? notRestored).Kind is not MissKind.Excluded and var kind)
            storage.Count(CacheCounts.OfMiss(kind));
    }

    /// <summary>A compiler launcher may leave the reading to a server, or go by a file's times alone.</summary>
    private static bool HasAllReads(FinishedRun run) =>
        run
            is
        {
            Classification: { Kind: RunKind.Pure, IsCompile: true },
            Observation: { } seen,
            Action.IsDeclaredPure: false
        }
        && !seen.ProgramTraits.Has(ProgramTraits.CompilerLauncher);

    private static IEnumerable<string> PathsUsedBy(FinishedRun run) =>
        run.Inputs.Where(input => !input.IsTool).Select(input => Senses.Display(input.Fact))
            .Concat(run.Discovered)
            .Concat(run.Observation?.NamesOf(InputAspect.Content) ?? [])
            .Concat(run.Observation?.Effects.Select(effect => effect.Path) ?? [])
            .Concat(run.Action.Written);

    /// <summary>
    /// Why a copy of a run's outputs would not do all that the run did, or is not worth keeping; null if it will do.
    /// </summary>
    private CacheMiss? WhyNotRepeatable(FinishedRun run, IEnumerable<string> leftInPlace)
    {
        var isVouchedFor = run.Action.Policy.AssumesPurity;
        var effect =
            run.RemoteUse == RemoteUse.Predicted ? "it ran remotely, where its inputs were not seen"
            : !isVouchedFor
            && !run.Made.TrueForAll(made =>
                made.Status is { Kind: FileKind.File, Size: > 0 } or { Kind: FileKind.Link }
            )
                ? "its target is empty or no file, and so stands for other work"
            : !isVouchedFor
            && leftInPlace.FirstOrDefault(path => run.Observation?.Overwritten.Contains(path) != true) is { } old
                ? $"it does not write '{old}' anew"
            : run.Observation?.Effects.Find(IsNewFolderWithUnusualMode) is { } folder
                ? $"it gives '{folder.Path}' unusual permissions"
            : storage.Folder.Files.FindHiddenFromOwner(PathsUsedBy(run)) is { } hidden
                ? $"the cache's owner may not read '{hidden}'"
            : run.Observation?.WhyNotReplayable;
        return run.Duration < Trivial ? new(MissKind.Cheap, $"it took less than {Trivial.TotalMilliseconds} ms")
            : effect is not null ? new(MissKind.Effect, effect)
            : run.Output.Pieces.Sum(piece => piece.Bytes.Length) > MostPrinted
                ? new(MissKind.TooLarge, $"it printed more than {MostPrinted >> 20} MiB")
            : isVouchedFor || run.Action.IsDeclaredPure
                ? (cache.ClockMacros.FindTime(run) is { } mention ? new(MissKind.Clock, mention) : null)
            : null;
    }

    private CacheAnswer Copy(FinishedRun finished, CacheKey key)
    {
        var isFolder = (finished.Observation?.Effects ?? [])
            .Where(effect => effect.Kind != FileKind.Absent)
            .ToLookup(effect => effect.Kind == FileKind.Folder);
        PathDigest[] outputs =
        [
            .. finished.Action.Written.Zip(finished.Made, (path, made) => new PathDigest(path, made.Reading.Digest)),
            .. isFolder[false].Select(side => new PathDigest(side.Path, side.Left.Reading.Digest)),
        ];
        if (cache.Copier.List([.. outputs.Select(output => output.Path)], finished) is not { } items)
            return new(null, new(MissKind.Effect, "an output has hard links, another owner or special attributes"));
        if (items.Sum(item => item.Size) > cache.Quota)
            return new(null, new(MissKind.TooLarge, "it is larger than the cache's quota"));

        // Storing and restoring are a copy each, and together must cost less than they save.
        if (2 * storage.Folder.Counter.Total.TimeToCopy(items) > finished.Duration)
            return new(null, new(MissKind.Cheap, "it is quicker to make than to copy"));

        var start = disk.Clock.Now;
        var holdsPath = cache.Copier.Store(
            items,
            cache.Binding.PathsOfCheckout(key.HasPlaceholders),
            key.HasPlaceholders,
            finished.Duration
        );
        storage.Count(CacheCounts.OfCopying(items, disk.Clock.Since(start)), isNewContent: true);
        var isBound =
            holdsPath || cache.Binding.MayDependOnPath(finished, key);
        return new(
            new CachedRun
            {
                Classification = finished.Classification,
                Umask = disk.Umask,
                FollowsUmask =
                    finished is { Classification.Kind: RunKind.Pure, Observation: { } seen }
                    && !seen.ProgramTraits.Has(ProgramTraits.SetsModes)
                    && CachedRun.HaveUsualModes(items, disk.Umask),
                Removed = [.. finished.Observation?.Removed ?? []],
                Environment = cache.Environments.VariablesFor(key.Action, finished.Classification).Digest,
                Root = isBound ? cache.Binding.DigestOfCheckout(key.HasPlaceholders) : default,
                HasAllReads = HasAllReads(finished),
                Projects = [storage.Project],
                Components = cache.ComponentsOf(key, finished.Classification),
                Inputs = [],
                Outputs = outputs,
                Folders = [.. isFolder[true].Select(folder => folder.Path)],
                Items = [.. items],
                Printed = [.. finished.Output.Pieces],
                Duration = finished.Duration,
                MadeAt = disk.Clock.Now,
            }
        );
    }

    private bool IsNewFolderWithUnusualMode(UndeclaredWrite effect) =>
        effect is { Kind: FileKind.Folder, IsNew: true }
        && (effect.Left.Status.Mode & ~Modes.SetGroup) != Modes.Usual(isExecutable: true, disk.Umask);

    private void Write(CacheKey key, List<CachedRun> runs) =>
        storage.Try(() =>
        {
            storage.Folder.WriteRuns(key.Value, runs);
            storage.Folder.NoteLatest(key.Target, key.Value);
            storage.Count(default, isNewContent: true);
            storage.Folder.Counter.Save();
        });
}
