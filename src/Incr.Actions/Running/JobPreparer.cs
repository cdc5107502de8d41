namespace Incr.Actions.Running;

/// <summary>
/// Readies a job for a worker: clears its outputs, and chooses between restoring, appending and running.
/// </summary>
public sealed class JobPreparer(
    BuildState build,
    Ledger ledger,
    OutputGuard outputGuard,
    RunOutputs runOutputs,
    OutputLocks locks,
    OutputCache cache,
    IRemoteServices? remote
)
{
    private int started;

    /// <summary>Call it with the job's outputs locked.</summary>
    /// <param name="busy">The outputs of the commands that are running.</param>
    public Attempt Prepare(Job job, IEnumerable<string> busy)
    {
        var (action, isAppending) = (job.Action, CanAppend(job));
        var outputs = runOutputs.Begin(isAppending ? action.AppendPlan!.Action : action, isAppending);
        try
        {
            if (action.Written.Any(path => ledger.Find(path) is { IsUnfinished: true }))
                locks.EndOrphansOf(action);

            var plan = job.Failures == 0 && !isAppending ? remote?.PlanFor(job) : null;
            runOutputs.PrepareForRun(outputs, job.Inputs, busy);
            var exclusion = cache.WhyExcluded(action) ?? WhyUnseen(job, outputs);
            var key = exclusion is null ? cache.KeyFor(job.Keyed) : null;
            var cached = key is null ? new(null, exclusion) : LookUp(key, outputs);
            if (cached.Run is { } restorable)
                runOutputs.PrepareForRestore(outputs, [.. restorable.SideFilePaths(action)], restorable.Folders);

            if (build.JobLimit > 1)
                runOutputs.MarkAsChanging(outputs);

            // On a retry the step has a chain already, which ends in the attempt before.
            var chain = job.Step.Chain ?? job.Step.Caller?.ChainBeneath;
            return new Attempt(job, outputs, ++started, build.Host.Disk.Clock.Now, chain)
            {
                CacheKey = key,
                Cached = cached,
                Remote = plan,
            };
        }
        catch (Exception error) when (error is IOException or BuildException)
        {
            runOutputs.Discard(outputs, run: null, isInterrupted: false);
            throw error as BuildException ?? new($"cannot make '{action.Target}': {error.Message}", action.Place);
        }
    }

    private static CacheMiss? WhyUnseen(Job job, AttemptOutputs outputs) =>
        !job.Action.IsObserved && job.Inputs.Any(IsBuildTool)
            ? new(MissKind.Effect, "it runs a build of its own, unobserved")
        : !outputs.IsClear && job.Action.Policy.RemovesOldOutputs
            ? new(MissKind.Effect, "an output is a folder or a device that incr did not make")
        : null;

    /// <summary>A target that stays in place may be restored only if the command would write over it.</summary>
    private CacheAnswer LookUp(CacheKey key, AttemptOutputs outputs)
    {
        var answer = outputs.IsAppending ? new(null, new(MissKind.New, "it was appended to")) : cache.LookUp(key);
        return
            answer.Run is { } run
            && outputs.Marks.Find(mark => mark.Origin == OutputOrigin.Kept && !RestoreCheck.IsClobbered(run, mark.Path))
                is { } kept
            ? new(null, new(MissKind.Placement, $"the command may build on '{kept.Path}', which incr did not make"))
            : answer;
    }

    /// <summary>Whether an input is a build tool. Unobserved, it may leave files that no restore brings back.</summary>
    private static bool IsBuildTool(DeclaredInput input) =>
        input.IsTool && KnownPrograms.PossibleTraitsOf(Senses.Display(input.Fact)).Has(ProgramTraits.Builds);

    /// <summary>Checks again, under the lock, that appending is possible: another build may have run since.</summary>
    private bool CanAppend(Job job) =>
        job is { Failures: 0, Action.AppendPlan.LastKey: var last }
        && job.Action.Outputs.All(path =>
            ledger.Find(path)?.Key == last && outputGuard.StatusOf(path) == OutputStatus.AsLeft
        )
        && cache.Find(job.Keyed) is null;
}
