namespace Incr.Actions.Running;

/// <summary>
/// Turns a successful run into its record: ledger entries, the facts that its step rests on, and a cached copy.
/// </summary>
public sealed class RunRecorder(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunOutputs runOutputs,
    InputCheck inputCheck,
    ObservedInputs observedInputs,
    OutputCache cache,
    Diagnostics diagnostics,
    IRemoteServices? remote
)
{
    /// <returns>The value of the <c>run</c> call.</returns>
    public Value Record(AttemptResult result)
    {
        var (job, step, action) = (result.Job, result.Job.Step, result.Run.Action);
        runOutputs.Review(result.Attempt.Outputs, result.Run);
        if (action.Kind == ActionKind.Phony)
            return senses.Names.Effect(action.Target);

        var run = job.Request.Amend?.Invoke(result.Run) ?? result.Run;
        var sides = runOutputs.Keep(result.Attempt.Outputs, run);
        if (action is { GivesText: true, Kind: ActionKind.File })
            ledger.KeepValue(action.LedgerName, step.Key, run.Duration);

        var outputs = RestOnOutputs(step, run);
        var changed = inputCheck.RestOnDeclared(step, run);
        var listed = inputCheck.RestOnDiscovered(step, run);
        var observed = observedInputs.Of(run, listed, sides.Facts);
        var makers =
            action.Rules is { } rules && run.Observation is not { RunsBuild: true }
                ? new MissingEdges(rules, ledger, diagnostics, action).Check(listed, observed)
                : [];
        if (
            inputCheck.AreKnown(step, run, result.Restored, (changed, listed, observed), job.IsOutdated)
            && result.Attempt.IsCacheable
        )
        {
            Cache(run, sides.IsReplayable ? result.Captured : null, listed, observed);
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
            Given = run.Given,
        }.ToValue();
    }

    /// <summary>
    /// A command that has failed may have looked for a file that was still to be made, or that has changed since.
    /// </summary>
    public void NoteFailure(AttemptResult result, List<ObservedInput> observed)
    {
        var run = result.Run;
        if (run.Action.Rules is { } rules)
            new MissingEdges(rules, ledger, diagnostics, run.Action).Suggest(observed);
        if (build.Monitor is not { } monitor)
            return;

        if (run is { Action.Depfile: not null, Observation: not { Gap: null } })
            monitor.NoteBlindFailure(run.StartedAt);
        observed.ForEach(input => result.Job.Step.Expect(input.Fact));
        monitor.NoteChanged([.. observed.Where(input => input.HasChanged).Select(input => input.Look.Name)]);
    }

    private Fact[] RestOnOutputs(Step step, FinishedRun run)
    {
        var action = run.Action;
        var outputs = action
            .Outputs.Zip(run.Made, (path, made) =>
            {
                var subject = action.Policy.RequiresOutputs
                    ? senses.Output(path, made.Status.Kind)
                    : senses.InPlace(path, made.Status.Kind);
                return build.Reduction.Made[path] = step.RestOn(senses.World.Learn(subject, made.Reading));
            })
            .ToArray();
        foreach (var name in run.RemoteUse == RemoteUse.Predicted ? ServerTerms.RemoteIdentity : [])
            step.Observe(senses.Variables[name]);

        // A deploy leaves the same stamp for every version, so its record must not hold once another has run.
        if (
            action is { Kind: ActionKind.File, Policy.Timestamps: null }
            && (run.Classification!.Kind == RunKind.Acting || !action.Recipe.IsCached)
        )
        {
            step.RestOn(senses.World.ObserveAfresh(senses.LastRuns[action.LedgerName]));
        }

        return outputs;
    }

    private void Cache(FinishedRun run, CachedRun? captured, List<DiscoveredInput> listed, List<ObservedInput> observed)
    {
        var action = run.Action;
        var isReplayable =
            action.Policy.AssumesPurity
            || (run.Classification!.Kind == RunKind.Pure && !GathersByOrder(action, observed));
        PathDigest[] inputs =
        [
            .. action.UnkeyedInputs.Select(file => new PathDigest(file.Name, file.Digest)),
            .. listed.Select(PathDigest.Of),
        ];
        if (
            cache.Record(run, isReplayable ? captured : null, inputs, [.. observed.Select(input => input.Cached)]) is
            { } stored
        )
        {
            remote?.Offer(run, stored);
        }
    }

    /// <summary>
    /// Whether the command listed a folder and took what other commands had made there without waiting for them, as
    /// <c>cc *.o</c> does. One more such file would show in nothing that it rests on.
    /// </summary>
    private bool GathersByOrder(BuildAction action, List<ObservedInput> observed)
    {
        var listed = observed
            .Where(input => input.Look.Aspect == PathAspect.Entries)
            .Select(input => input.Look.Name)
            .ToHashSet();
        return listed.Count > 0
            && observed.Exists(input =>
                input.Look is { Aspect: PathAspect.Content, Name: var path }
                && listed.Contains(Paths.FolderOf(path))
                && senses.Entries.IsMade(path)
                && !action.Dependencies.Awaits(path)
            );
    }
}
