namespace Incr.Actions.Running;

/// <summary>Reports each start and end of a command, with how far the build has got.</summary>
public sealed class ProgressReporter(BuildState build, IRemoteServices? remote)
{
    /// <param name="running">All the attempts that are running, including this one.</param>
    public void Start(Attempt attempt, IEnumerable<Attempt> running) =>
        build.Host.Report(
            new CommandStarted(attempt.Action, CurrentProgress(running))
            {
                Number = attempt.Number,
                After = attempt.LongestChain?.Last,
                Reasons = attempt.Job.Reasons,
            }
        );

    /// <param name="fault">Null if the command succeeded or was interrupted.</param>
    public void Finish(AttemptResult result, CommandFault? fault, IEnumerable<Attempt> running)
    {
        var (attempt, run, _, span) = result;
        var taken = new TimeSpan((span.Ended - span.Began) / TimeSpan.NanosecondsPerTick);
        result.Job.Step.Chain = new WorkChain((attempt.LongestChain?.Length ?? TimeSpan.Zero) + taken, attempt.Number);
        build.Reduction.Estimator.Note(result.Job.Step, taken, run.Duration);
        var (provenance, whyLocal) = remote?.Account(run) ?? (Provenance.Local, null);
        var shown =
            run is { Action.Recipe.Runner.Captured: { } captured, IsRestored: false } ? captured
            : run is { Action.GivesText: true, Fault: null } ? run.Output.Errors()
            : run.Output;
        build.Host.Report(
            new CommandFinished(run.Action, CurrentProgress(running).OneFurther, shown, fault)
            {
                Number = attempt.Number,
                Span = span,
                Provenance = provenance,
                WhyLocal = whyLocal,
                Cost = run.Duration,
                WasInterrupted = run.Fault is { IsIgnored: false } && fault is null,
                WasRestored = run.IsRestored,
            }
        );
    }

    /// <summary>The progress so far. In written order the rest of the graph is unknown, so no time is given.</summary>
    private Progress CurrentProgress(IEnumerable<Attempt> running)
    {
        if (build.Reduction.Order == JobOrder.AsWritten)
            return build.Counts.Progress;
        var current = running.Where(each => !each.Job.IsOutdated).Select(each => (each.Job.Step, each.StartedAt));
        return build.Counts.Progress with { Left = build.Reduction.Estimator.Left(current, build.JobLimit) };
    }
}
