namespace Incr.Actions.Running;

/// <summary>
/// Ends an attempt, on the graph's thread. It reports the result and gives the job its outcome. A success is turned
/// into its record: ledger entries, the facts that the step rests on, and a cached copy. A restore is checked and
/// recorded just as a run is.
/// </summary>
public sealed class JobFinisher(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunOutputs runOutputs,
    InputCheck inputCheck,
    ObservedInputs observedInputs,
    ObservingDecider observing,
    CacheWriter cacheWriter,
    ProgressReporter progress,
    IRemoteServices? remote
)
{
    /// <summary>Reports and counts a success. Call it at once, and <see cref="Succeed"/> after it.</summary>
    public void Acknowledge(AttemptResult result, IEnumerable<Attempt> running)
    {
        var run = result.Run;
        End(result, fault: null, running);
        run.Action.Recipe.Runner?.Conclude(run.IsRestored ? RecipeOutcome.Restored : RecipeOutcome.Ran, run.Output);
        if (run.IsRestored)
            build.Counts.Restored++;
        else
            build.Counts.Ran++;
    }

    public Expr Succeed(AttemptResult result)
    {
        try
        {
            var (job, value) = (result.Job, Record(result));
            if (job.Request.PriorCheck is null && (job.Action.Kind != ActionKind.File || build.Options.AlwaysMake))
                build.Unrecorded.Add(job.Step.Key, value, RunResult.From(value)?.Outputs);
            return value;
        }
        catch (BuildException error)
        {
            build.Diagnostics.Fail(error, result.Job.Step);
            return Failure.Instance;
        }
    }

    /// <returns>Null if the job is to be tried again.</returns>
    public Expr? Fail(AttemptResult result, CommandFault fault, IEnumerable<Attempt> running)
    {
        var (job, run, outputs) = (result.Job, result.Run, result.Attempt.Outputs);
        var isInterrupted = job.Stop.IsRequested || job.IsOutdated;
        runOutputs.Review(outputs, run);
        senses.World.Invalidate();
        var sides = runOutputs.RecordSideFiles(outputs, run);
        var willRetry = !isInterrupted && !sides.HasPatched && run.RefusedProgram is null && job.CountFailure();
        var ending =
            isInterrupted ? RecipeOutcome.Interrupted
            : fault.IsIgnored ? RecipeOutcome.Ran
            : RecipeOutcome.Failed;
        if (isInterrupted)
            job.Request.WhenInterrupted?.Invoke();
        End(result, ending == RecipeOutcome.Failed ? fault with { WillRetry = willRetry } : null, running);
        if (ending == RecipeOutcome.Ran)
            build.Counts.Ran++;
        else if (ending == RecipeOutcome.Failed && !willRetry)
            build.Counts.Failed++;

        var observed = observedInputs.Of(run, listed: [], sides.Facts);
        runOutputs.Discard(outputs, run, isInterrupted);
        ReportRefusals(run, outputs);
        if (ending == RecipeOutcome.Failed && !willRetry)
            NoteFailure(result, observed);

        // A front end with its own runner decides what a failure means, so the call still gets a value.
        if (run.Action.Recipe.Runner is { } runner)
        {
            job.Step.MarkVolatile();
            runner.Conclude(ending, run.Output);
            return senses.Names.Effect(run.Action.Target);
        }

        if (willRetry || isInterrupted)
            return willRetry ? null : Failure.Instance;

        build.HasFailed = true;
        build.Unrecorded.Add(job.Step.Key, Failure.Instance);
        return Failure.Instance;
    }

    private void ReportRefusals(FinishedRun run, AttemptOutputs outputs)
    {
        var action = run.Action;
        if (outputs.Backups.Refusal is { } refusal)
            build.Diagnostics.Fail(new BuildException($"the recipe for '{action.Target}' {refusal}"));
        var subject = $"the command for '{action.Target}'";
        if (run.RefusedProgram is { } program)
            build.Diagnostics.Fail(observing.GiveUp(action.LedgerName, subject, program, action.Place));
    }

    private void End(AttemptResult result, CommandFault? fault, IEnumerable<Attempt> running)
    {
        build.Monitor?.NoteEnded(result.Run.Action, result.Run.Observation?.Removed ?? []);
        runOutputs.EndChanging(result.Attempt.Outputs);
        if (!result.Run.Action.IsObserved && result.Run.Action.Recipe.Runner?.InnerBuilds is null or [])
            senses.Shared.Distribution.Forget();

        // No command declares all that it writes, so every reading is forgotten, except those a restore cannot change.
        var untouched = result.Restored is { } restored ? inputCheck.UntouchedBy(restored, result.Run.Action) : [];
        senses.World.InvalidateAllBut(untouched);
        build.NoteCommandEnded();
        result.Job.Request.WhenEnded?.Invoke(result.Job.Step, result.Run);
        progress.Finish(result, fault, running);
    }

    private Value Record(AttemptResult result)
    {
        var (job, step, action) = (result.Job, result.Job.Step, result.Run.Action);
        runOutputs.Review(result.Attempt.Outputs, result.Run);
        if (action.Kind == ActionKind.Phony)
        {
            runOutputs.EndPhony(result.Attempt.Outputs);
            return senses.Names.Effect(action.Target);
        }

        var run = job.Request.Amend?.Invoke(result.Run) ?? result.Run;
        run = run with
        {
            CacheReport = run.IsRestored ? null : new(result.NotRestored.Reason, result.Captured.Miss?.Reason),
            CacheKey = (result.Captured.Run ?? result.Restored) is null ? null : result.Attempt.CacheKey?.Value,
        };
        var sides = runOutputs.RecordSuccess(result.Attempt.Outputs, run);
        if (action is { GivesText: true, Kind: ActionKind.File })
            ledger.KeepValue(action.LedgerName, step.Key, run.Duration);

        var outputs = RestOnOutputs(step, run);
        var changed = inputCheck.RestOnDeclared(step, run);
        var listed = inputCheck.RestOnDiscovered(step, run);
        var observed = observedInputs.Of(run, listed, sides.Facts);
        remote?.MarkSecrets(run, observed.Select(input => input.Query));
        var makers = run.Observation is { RunsBuild: true } ? [] : EdgesOf(action)?.Check(listed, observed) ?? [];
        var areKnown = inputCheck.AreKnown(step, run, result.Restored, (changed, listed, observed), job.IsOutdated);
        if (!run.IsRestored && result.Attempt.CacheKey is { } key)
        {
            var notKept = result.Captured.Miss
                ?? CacheWriter.WhyNotFunction(run)
                ?? WhyNotKept(action, areKnown, sides, observed);
            var (captured, seenInputs) = (
                notKept is null ? result.Captured.Run : null,
                observed.Select(input => input.Cached)
            );
            if (
                areKnown
                && cacheWriter.Record(run, key, captured, listed.Select(PathDigest.Of), seenInputs) is { } stored
            )
            {
                remote?.Offer(run, key, stored);
            }

            Report(run, result.NotRestored, notKept);
        }
        else if (result.Restored is { } restored && areKnown)
        {
            remote?.Offer(run, result.Attempt.CacheKey!, restored);
        }

        sides.Facts.ForEach(side => build.Reduction.Made[side.Name] = side);
        List<Fact> seen = [.. observed.Select(input => input.Fact), .. sides.Facts];
        seen.ForEach(fact => step.RestOn(fact));
        var generated = listed
            .Select(input => input.File.Name)
            .Where(path => ledger.Find(path) is { Origin: OutputOrigin.Created, Owner: null });
        var printed = action.GivesText ? new Text(run.Output.TextOf(isError: false).TrimEnd()) : null;
        return new RunResult(new([.. outputs, .. sides.Facts]), ListValue.Of(generated), printed)
        {
            Observed = seen.Count,
            Makers = [.. makers],
            Altered = [.. sides.Altered],
            Probes = run.Probes,
            GivenVariables = run.GivenVariables,
            Definitions = run.Definitions,
        }.ToValue();
    }

    /// <summary>Warns of missing edges that may explain a failure, and tells a watch which files to wait for.</summary>
    private void NoteFailure(AttemptResult result, List<ObservedInput> observed)
    {
        var run = result.Run;
        EdgesOf(run.Action)?.Suggest(observed);
        if (build.Monitor is not { } monitor)
            return;

        if (run is { Action.Depfile: not null, Observation: not { Gap: null } })
            monitor.NoteBlindFailure(run.StartedAt);
        observed.ForEach(input => result.Job.Step.Expect(input.Fact));
        monitor.NoteChanged([.. observed.Where(input => input.HasChanged).Select(input => input.Query.Name)]);
    }

    private MissingEdges? EdgesOf(BuildAction action) =>
        action.Rules is { } rules ? new(rules, ledger, build.Diagnostics, action) : null;

    private Fact[] RestOnOutputs(Step step, FinishedRun run)
    {
        var action = run.Action;
        var outputs = action.Outputs.Zip(run.Made, RestOn).ToArray();
        foreach (var name in run.RemoteUse == RemoteUse.Predicted ? ServerConstants.RemoteIdentity : [])
            step.Observe(senses.Variables[name]);

        // A deploy leaves the same stamp for every version, so its record must not hold once another has run.
        var goesByRecord = action is { Kind: ActionKind.File, Policy.Timestamps: null };
        if (goesByRecord && (run.Classification!.Kind == RunKind.Acting || !action.Recipe.IsCached))
            step.RestOn(senses.World.ObserveAfresh(senses.LastRuns[action.LedgerName]));

        return outputs;

        Fact RestOn(string path, MadeOutput made)
        {
            var kind = made.Status.Kind;
            var subject = action.Policy.RequiresOutputs ? senses.Output(path, kind) : senses.InPlace(path, kind);
            return build.Reduction.Made[path] = step.RestOn(senses.World.Learn(subject, made.Reading));
        }
    }

    /// <summary>The reasons that show only once a run's inputs and side files have been checked.</summary>
    private CacheMiss? WhyNotKept(
        BuildAction action,
        bool areInputsKnown,
        SideFileChanges sides,
        List<ObservedInput> observed
    ) =>
        !areInputsKnown ? new(MissKind.Disturbed, "an input changed while it ran")
        : !sides.IsReplayable ? new(MissKind.Effect, "it changes a file that is not its own")
        : !action.Policy.AssumesPurity && GathersByOrder(action, observed)
            ? new(MissKind.Effect, "it gathers the files of commands that it does not wait for")
        : null;

    private void Report(FinishedRun run, CacheMiss notRestored, CacheMiss? notKept)
    {
        cacheWriter.CountMiss(run, notRestored, notKept);
        if (notKept is not null && run.Made.Exists(made => made.Status.Kind != FileKind.Absent))
            remote?.NoteNotStored(run.Action, notKept);
        if (notKept?.Reason != run.CacheReport!.NotKept)
        {
            ledger.Write([
                .. run.Action.Written.Select(path =>
                    ledger.Find(path)! with
                    {
                        CacheReport = new(notRestored.Reason, notKept?.Reason),
                    }
                ),
            ]);
        }
    }

    /// <summary>
    /// Whether the command listed a folder and took what other commands had made there without waiting for them, as
    /// <c>cc *.o</c> does. One more such file would show in nothing that it rests on.
    /// </summary>
    private bool GathersByOrder(BuildAction action, List<ObservedInput> observed)
    {
        var names = observed.ToLookup(input => input.Query.Aspect, input => input.Query.Name);
        var listed = names[InputAspect.Entries].ToHashSet();
        var taken = names[InputAspect.Content].Where(path => listed.Contains(Paths.FolderOf(path)));
        return listed.Count > 0
            && taken.Any(path => senses.Entries.IsMade(path) && !action.Dependencies.WaitsFor(path));
    }
}
