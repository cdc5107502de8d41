namespace Incr.Build;

/// <summary>Reports each start and end of a command, with its place in the build.</summary>
internal sealed class ProgressReporter(Session session)
{
    private int started;

    public void Start(Job job)
    {
        // A later try waits for the one before.
        job.Awaited = job.Step.Chain ?? job.Step.Caller?.ChainBeneath;
        (job.Number, job.StartedAt) = (++started, session.Host.Disk.Clock.Now);
        session.Host.Report(
            new CommandStarted(job.Action, ProgressWith(session.Scheduler.Running.Append(job)))
            {
                Number = job.Number,
                After = job.Awaited?.Last,
                Reasons = job.Reasons,
            }
        );
    }

    /// <param name="attempt">That has ended.</param>
    /// <param name="fault">Null if it succeeded or was interrupted.</param>
    public void Finish(Attempt attempt, CommandFault? fault)
    {
        var (job, taken) = (
            attempt.Job,
            new TimeSpan((attempt.Span.Ended - attempt.Span.Began) / TimeSpan.NanosecondsPerTick)
        );
        job.Step.Chain = new WorkChain((job.Awaited?.Length ?? TimeSpan.Zero) + taken, job.Number);
        session.Plan.Forecast.Note(job, taken, attempt.Duration);
        var source =
            attempt.IsRestored && session.Neighbours.Cache?.HasFetched(job.Step.Key) == true ? Provenance.Shared
            : attempt is { RanRemotely: true, Fault: null } ? Provenance.Remote
            : Provenance.Local;
        if (source != Provenance.Local)
            session.Neighbours.Count(source == Provenance.Shared ? new(Shared: 1) : new(Remote: 1));
        session.Neighbours.Report();
        var shown =
            job.Action.Recipe.Runner?.Captured is { } overheard && !attempt.IsRestored ? overheard
            : attempt is { Job.Action.GivesText: true, Fault: null } ? attempt.Output.Errors()
            : attempt.Output;
        session.Host.Report(
            new CommandFinished(job.Action, ProgressWith(session.Scheduler.Running).OneFurther, shown, fault)
            {
                Number = job.Number,
                Span = attempt.Span,
                Provenance = source,
                Cost = attempt.Duration,
                WasInterrupted = attempt.Fault is { IsIgnored: false } && fault is null,
                WasRestored = attempt.IsRestored,
            }
        );
    }

    /// <summary>What a Makefile has left to do is known only as it gets there.</summary>
    private Progress ProgressWith(IEnumerable<Job> running) =>
        session.Tally.Progress with
        {
            Left = session.Making is null ? session.Plan.Forecast.Left(running, session.Scheduler.Limit) : null,
        };
}
