namespace Incr.Build;

/// <summary>
/// The part of a job that is done on the graph's thread: clearing the way for it, and judging what it did.
/// </summary>
internal sealed class JobKeeper(Session session)
{
    private readonly Senses senses = session.Senses;
    private readonly IDisk disk = session.Host.Disk;
    private readonly Dictionary<Stamp, long> changeTimes = [];

    public HashSet<string> Made { get; } = [];

    /// <summary>Call it with the job's outputs locked.</summary>
    /// <returns>The job's result if another build has done it meanwhile; null if it is now to run.</returns>
    public Expr? Prepare(Job job)
    {
        var command = job.Command;
        try
        {
            if (LookAgain(job) is { } done)
                return done;
            session.Outputs.Clear(command.Written, job.Cleared);
            session.Outputs.CreateFolders(command.Folder);
        }
        catch (IOException error)
        {
            Discard(job);
            throw new BuildException($"cannot make '{command.Target}': {error.Message}", command.Place);
        }

        session.Host.Report(new CommandStarted(command, session.Tally.Progress));
        return null;
    }

    /// <summary>Call it as soon as a job has ended well, and <see cref="Succeed"/> after it.</summary>
    public void Acknowledge(Attempt attempt)
    {
        End(attempt, null);
        session.Tally.Ran++;
    }

    public Value Succeed(Attempt attempt)
    {
        var (job, command, step) = (attempt.Job, attempt.Job.Command, attempt.Job.Step);
        if (command.Kind == RuleKind.Phony)
            return session.Run.Remember(job, senses.Names.Effect(command.Target));

        session.Outputs.Keep(job.Cleared, attempt.Made, step.Key, attempt.Duration);
        Made.UnionWith(command.Outputs);
        var outputs = command.Outputs.Zip(attempt.Made, (path, made) =>
            step.RestOn(senses.World.Learn(senses.Output(path, made.Status.Kind), made.Reading))
        );
        var result = new ListValue([.. outputs]);

        if (RestOnInputs(attempt) is { } disturbed && command.Kind == RuleKind.File)
        {
            step.MarkVolatile();
            session.Host.Report(
                new Warning(
                    $"'{disturbed}' changed while the command for '{command.Target}' ran, so that command will run again next time"
                )
            );
        }

        return session.Run.Remember(job, result);
    }

    /// <returns>Null if the job is to be tried again.</returns>
    public Failure? Fail(Attempt attempt, CommandFault fault)
    {
        var job = attempt.Job;
        var isInterrupted = session.Host.Interruption.IsRequested;
        var willRetry = !isInterrupted && ++job.Failures <= job.Command.Recipe.Retries;
        End(attempt, isInterrupted ? null : fault with { WillRetry = willRetry });
        if (!willRetry && !isInterrupted)
            session.Tally.Failed++;
        Discard(job);
        if (willRetry)
            return null;
        session.HasFailed = true;
        session.Run.Remember(job, Failure.Instance);
        return Failure.Instance;
    }

    private Expr? LookAgain(Job job)
    {
        var outputs = job.Command.Outputs;
        if (outputs.Count == 0 || disk.Stat(outputs[0], followLink: false).Kind == FileKind.Absent)
            return null;
        if (outputs.Any(path => session.Outputs.StandingOf(path) != Standing.AsLeft))
        {
            session.Ledger.Refresh();
            session.SingleCache.Refresh();
        }

        return session.Ledger.Find(outputs[0])?.Key == job.Step.Key ? job.Step.Replay() : null;
    }

    private void Discard(Job job)
    {
        try
        {
            session.Outputs.Discard(job.Cleared);
        }
        catch (IOException error)
        {
            // The mark stays, so what is left will not be taken for finished work.
            session.Host.Report(
                new Warning($"cannot tidy up after the command for '{job.Command.Target}': {error.Message}")
            );
            job.Cleared.Clear();
        }
    }

    /// <returns>An input that may have changed under the command, in which case nobody knows what it read.</returns>
    private string? RestOnInputs(Attempt attempt)
    {
        var job = attempt.Job;
        var known = new HashSet<string>(job.Command.Written);
        string? disturbed = null;
        foreach (var (before, stamp) in job.Inputs)
        {
            known.Add(before.Name);
            var now = job.Step.Observe(before.Subject);

            // Linking to a file changes its stamp too; only its time of writing shows an edit that was undone.
            if (
                now.Digest != before.Digest
                || (!now.Stamp.Matches(stamp) && Timestamps.MayFollow(StatusOf(now).Modified, attempt.StartedAt))
            )
            {
                disturbed ??= Senses.Display(before);
            }
        }

        foreach (var path in attempt.Discovered.Select(senses.Locations.Tidy).Where(known.Add))
        {
            var file = job.Step.Observe(senses.Files[path]);
            if (!FileSense.Exists(file) || WasChangedSince(file, attempt.StartedAt))
                disturbed ??= path;
        }

        return disturbed;
    }

    private bool WasChangedSince(Fact file, long moment)
    {
        // The stamp covers the time of the last change, so a header that many commands read is asked for it once.
        if (!changeTimes.TryGetValue(file.Stamp, out var changed))
            changed = StatusOf(file) is { Kind: FileKind.File } status ? status.Changed : 0;
        if (file.Stamp.IsSettled)
            changeTimes[file.Stamp] = changed;
        return Timestamps.MayFollow(changed, moment) && changed <= disk.Clock.Now;
    }

    private FileStatus StatusOf(Fact file) => disk.Stat(Senses.Display(file), followLink: true);

    private void End(Attempt attempt, CommandFault? fault)
    {
        // No command declares all that it writes.
        senses.World.Forget();
        session.LastCommandEnded = disk.Clock.Now;
        session.Host.Report(
            new CommandFinished(attempt.Job.Command, session.Tally.Progress.OneFurther, attempt.Output, fault)
            {
                WasInterrupted = attempt.Fault is not null && fault is null,
            }
        );
    }
}
