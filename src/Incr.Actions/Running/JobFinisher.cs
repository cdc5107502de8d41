namespace Incr.Actions.Running;

/// <summary>Takes the result of an attempt on the graph's thread: reports it, and gives the job its outcome.</summary>
public sealed class JobFinisher(
    IDisk disk,
    BuildState build,
    Senses senses,
    RunOutputs runOutputs,
    InputCheck inputCheck,
    ObservedInputs observedInputs,
    ObservingPolicy observing,
    RunRecorder recorder,
    UnrecordedRuns unrecorded,
    ProgressReporter progress,
    Diagnostics diagnostics
)
{
    /// <summary>Call it as soon as an attempt has ended well, and <see cref="Succeed"/> after it.</summary>
    public void Acknowledge(AttemptResult result, IEnumerable<Attempt> running)
    {
        var run = result.Run;
        End(result, fault: null, running);
        run.Action.Recipe.Runner?.Conclude(run.IsRestored ? Ending.Restored : Ending.Ran, run.Output);
        if (run.IsRestored)
            build.Tally.Restored++;
        else
            build.Tally.Ran++;
    }

    public Expr Succeed(AttemptResult result)
    {
        try
        {
            var (job, value) = (result.Job, recorder.Record(result));
            if (job.Request.PriorCheck is null && (job.Action.Kind != ActionKind.File || build.Options.AlwaysMake))
                unrecorded.Add(job.Step.Key, value);
            return value;
        }
        catch (BuildException error)
        {
            diagnostics.Fail(error, result.Job.Step);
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
        var sides = runOutputs.RecordSides(outputs, run);
        var willRetry = !isInterrupted && !sides.HasPatched && run.RefusedProgram is null && job.CountFailure();
        var ending =
            isInterrupted ? Ending.Interrupted
            : fault.IsIgnored ? Ending.Ran
            : Ending.Failed;
        End(result, ending == Ending.Failed ? fault with { WillRetry = willRetry } : null, running);
        if (ending == Ending.Ran)
            build.Tally.Ran++;
        else if (ending == Ending.Failed && !willRetry)
            build.Tally.Failed++;

        var observed = observedInputs.Of(run, listed: [], sides.Facts);
        runOutputs.Discard(outputs, run, isInterrupted);
        ReportRefusals(run, outputs);
        if (ending == Ending.Failed && !willRetry)
            recorder.NoteFailure(result, observed);

        // What a failure means is then for the front end to say, so the call still gets a value.
        if (run.Action.Recipe.Runner is { } runner)
        {
            job.Step.MarkVolatile();
            runner.Conclude(ending, run.Output);
            return senses.Names.Effect(run.Action.Target);
        }

        if (willRetry || isInterrupted)
            return willRetry ? null : Failure.Instance;

        build.HasFailed = true;
        unrecorded.Add(job.Step.Key, Failure.Instance);
        return Failure.Instance;
    }

    private void ReportRefusals(FinishedRun run, OutputSet outputs)
    {
        var action = run.Action;
        if (outputs.Backups.Refusal is { } refusal)
            diagnostics.Fail(new BuildException($"the recipe for '{action.Target}' {refusal}"));
        if (run.RefusedProgram is { } program)
        {
            diagnostics.Fail(
                observing.GiveUp(action.LedgerName, $"the command for '{action.Target}'", program, action.Place)
            );
        }
    }

    private void End(AttemptResult result, CommandFault? fault, IEnumerable<Attempt> running)
    {
        runOutputs.Ended(result.Attempt.Outputs);

        // No command declares all that it writes.
        senses.World.InvalidateAllBut(inputCheck.UntouchedBy(result.Restored, result.Run.Action));
        build.LastWriteSeen = disk.Clock.Now;
        result.Job.Request.WhenEnded?.Invoke(result.Job.Step);
        progress.Finish(result, fault, running);
    }
}
