namespace Incr.Actions.Running;

/// <summary>
/// The build's main loop: reduce as far as possible, start the jobs that may start, wait for one, repeat.
/// </summary>
public sealed class Scheduler(
    BuildState build,
    WorkerPool workers,
    OutputLocks locks,
    Checkpointer checkpoints,
    JobRecheck recheck,
    JobPreparer preparer,
    ObservingDecider observing,
    ProgressReporter progress,
    Worker worker,
    JobFinisher finisher
)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    private readonly JobQueue queue = new(isSerial: () =>
        build.JobLimit == 1 || build.Reduction.Order == JobOrder.AsWritten
    );

    /// <summary>The running attempts by ledger name. Under a watch, some may be from an abandoned round.</summary>
    private readonly Dictionary<string, Attempt> running = [];

    /// <summary>Jobs whose outputs another build or an earlier job is making.</summary>
    private readonly List<Job> blocked = [];
    private bool lacksSlot;

    /// <summary>The jobserver that this build has set up for its commands, if it has.</summary>
    private IJobSlots? ownSlots;

    public IEnumerable<Attempt> Running => running.Values;

    /// <summary>
    /// For <see cref="JobOrder.AsWritten"/>: whether no further target may be looked at, because a job is waiting to
    /// start or the only one is running.
    /// </summary>
    public bool IsFull =>
        queue.Count > 0
        || workers.Requests >= (Limit == 1 ? 1 : WorkerPool.MostRequests)
        || (Limit == 1 && running.Count + blocked.Count > 0)
        || build.IsStopping;

    private int Limit => build.JobLimit;

    private bool IsAsWritten => build.Reduction.Order == JobOrder.AsWritten;

    public void Add(Job job) => queue.Add(job);

    /// <summary>Drops every waiting job and request, for a new reduction. Running jobs go on.</summary>
    public void DropWaiting()
    {
        queue.Clear();
        blocked.Clear();
        workers.DropRequests();
        foreach (var attempt in running.Values)
            attempt.Job.IsOutdated = true;
    }

    /// <summary>Runs jobs until none is running and none can start, or a change calls for a new round.</summary>
    public void Run()
    {
        try
        {
            while (true)
            {
                StartReady();
                if (running.Count == 0 && (blocked.Count + workers.Requests == 0 || build.IsStopping))
                    break;
                if (build.Monitor?.IsRoundOutdated == true && !build.Host.Interruption.IsRequested)
                    return;

                if (!workers.WaitForOne(WaitTimeout()))
                    Unblock();
                checkpoints.WriteIfDue();
            }
        }
        catch
        {
            // Even when the store or incr itself has failed, no command outlives the build.
            Shutdown();
            throw;
        }

        Shutdown();
    }

    /// <summary>Stops the jobs whose inputs have changed under a watch.</summary>
    public void CancelStale() => Cancel(job => job.Step.IsStale || job.Step.Caller?.IsStale == true);

    /// <summary>
    /// Cancels the jobs of earlier watch rounds that are no longer needed. Call it once the reducer has started.
    /// </summary>
    public void CancelUnwanted() => Cancel(job => !build.Reduction.Reducer.HasCalled(job.Step.Key));

    public void StartReady()
    {
        build.Monitor?.TakeChanges();
        StartJobs(shortestPath: TimeSpan.Zero);
        while (build.Options.Slots is { } slots && slots.Held > Math.Max(running.Count - 1, 0))
            slots.GiveBack();
    }

    private TimeSpan WaitTimeout()
    {
        if (lacksSlot)
            build.Options.Slots!.WhenFree(workers.Wake);

        var isPolling =
            blocked.Count > 0
            || build.Options.MaxLoad is not null
            || checkpoints.IsHoldingBack
            || build.Monitor is not null;
        return isPolling ? PollInterval : Timeout.InfiniteTimeSpan;
    }

    private void Cancel(Func<Job, bool> isUseless)
    {
        foreach (var job in running.Values.Select(attempt => attempt.Job).Where(isUseless))
            job.Cancel();
    }

    private void StartJobs(TimeSpan shortestPath)
    {
        lacksSlot = false;
        while (!build.IsStopping && HasRoom() && HasSlot() && queue.Take(shortestPath) is { } job)
        {
            try
            {
                Start(job);
            }
            catch (BuildException error)
            {
                build.Diagnostics.Fail(error, job.Step);
                Conclude(job, Failure.Instance);
            }

            if (IsAsWritten)
                build.Reduction.Reducer.Advance();
        }
    }

    private void Start(Job job)
    {
        var isRunningHere = running.ContainsKey(job.Action.LedgerName);
        if (isRunningHere || !locks.TryLock(job.Action))
        {
            if (!isRunningHere && !job.HasWaited)
                build.Host.Report(new CommandBlocked(job.Action));
            queue.Release(job);
            job.HasWaited = true;
            blocked.Add(job);
        }
        else if (recheck.FindResult(job) is { } withoutRunning)
        {
            Conclude(job, withoutRunning);
        }
        else
        {
            var attempt = preparer.Prepare(job, busy: Running.SelectMany(each => each.Action.Written));
            running[job.Action.LedgerName] = attempt;
            observing.WarnOnce(job.Action);
            progress.Start(attempt, Running);
            workers.Start(() => worker.Do(attempt), Finish);
        }
    }

    private void Finish(AttemptResult result)
    {
        var job = result.Job;
        if (result.Run.Fault is { } fault)
        {
            // If the command failed on a file that was being saved, the watch has to count it as stopped.
            build.Monitor?.TakeChanges();
            running.Remove(job.Action.LedgerName);
            Conclude(job, finisher.Fail(result, fault, Running));
            return;
        }

        // Checking the inputs takes a while. A job that outranks all that this one holds up need not wait for it.
        finisher.Acknowledge(result, Running);
        running.Remove(job.Action.LedgerName);
        if (Limit > 1 && job.Action.Recipe.Pool is null && build.Monitor is null && !IsAsWritten)
            StartJobs(shortestPath: TimeEstimator.PathAfter(job.Step));
        Conclude(job, finisher.Succeed(result));
    }

    /// <summary>
    /// Whether another job may start. With one job at a time the written order is kept, so the shared cache must first
    /// have answered for the earlier jobs.
    /// </summary>
    private bool HasRoom() =>
        running.Count < Limit
        && (Limit > 1 || workers.Requests == 0)
        && (running.Count == 0 || build.Options.MaxLoad is not { } most || build.Host.Runner.Load < most);

    private void Shutdown()
    {
        workers.Shutdown();
        if (ownSlots is not null)
            build.Options = build.Options with { Slots = null };
        ownSlots?.Dispose();
        ownSlots = null;
    }

    /// <summary>Waits until there is a job, so that a build with nothing to do creates no FIFO.</summary>
    private void OfferSlotsOnce()
    {
        if (queue.Count == 0 || build is not { Options: { OffersSlots: true, Slots: null }, JobLimit: > 1 })
            return;
        ownSlots = build.Host.Runner.OfferSlots(build.JobLimit, isNamed: true);
        build.Options = build.Options with { Slots = ownSlots };
    }

    private bool HasSlot()
    {
        OfferSlotsOnce();
        lacksSlot =
            build.Options.Slots is { } slots && queue.Count > 0 && slots.Held < running.Count && !slots.TryTake();
        return !lacksSlot;
    }

    /// <param name="outcome">Null to try the job again.</param>
    private void Conclude(Job job, Expr? outcome)
    {
        // Settling stores the result, which a build that waits for the lock must find.
        if (outcome is not null)
            job.Promise.Settle(outcome);
        else if (!job.IsOutdated)
            queue.Add(job);
        checkpoints.WriteIfDue();
        locks.Unlock(job.Action);
        queue.Release(job);
        if (job.IsOutdated)
            Unblock();

        // What the command wrote on the side may make a call stale that would otherwise be taken over.
        build.Monitor?.TakeChanges();
        build.Reduction.Reducer.Advance();
    }

    private void Unblock()
    {
        blocked.ForEach(queue.Add);
        blocked.Clear();
    }
}
