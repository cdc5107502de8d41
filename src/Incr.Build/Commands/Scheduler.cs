namespace Incr.Build;

/// <summary>
/// The build's loop: reduce as far as possible, start what jobs may start, wait for one, and go round.
/// </summary>
internal sealed class Scheduler
{
    /// <summary>Each running job has a thread and some descriptors.</summary>
    private const int MostJobs = 256;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    /// <summary>
    /// Each wait for a slot is time in which a core may be idle. But asking this often throughout takes 1% of the
    /// compilers' time, so the wait grows by a share of the time that it has lasted.
    /// </summary>
    private static readonly TimeSpan SlotPollInterval = TimeSpan.FromMilliseconds(2);

    private readonly Session session;
    private readonly JobQueue queue;
    private readonly WorkerPool workers;

    /// <summary>
    /// By their commands' records. Under a watcher, some may be from a reduction that has been given up.
    /// </summary>
    private readonly Dictionary<string, Job> running = [];

    /// <summary>Jobs whose outputs another build or an earlier job is making.</summary>
    private readonly List<Job> blocked = [];

    private JobKeeper keeper;
    private bool lacksSlot;

    /// <summary>The requests to other machines that this reduction waits for.</summary>
    private readonly HashSet<object> requests = new(ReferenceEqualityComparer.Instance);

    public Scheduler(Session session)
    {
        (this.session, keeper) = (session, new JobKeeper(session));
        queue = new JobQueue(() => Limit == 1 || session.Making is not null);
        workers = new WorkerPool(new Worker(session.Host, session.Senses, session.Cache, session.PendingWrites).Do);
    }

    public IEnumerable<Job> Running => running.Values;

    /// <summary>
    /// Makefiles count on make's pace: nothing further is looked at while a job waits, nor without <c>-j</c> while one
    /// runs.
    /// </summary>
    public bool IsFull =>
        queue.Count > 0
        || requests.Count >= Limit
        || (Limit == 1 && running.Count + blocked.Count > 0)
        || session.IsStopping;

    public int Limit =>
        Math.Min(session.Options.Jobs ?? session.Rules?.Set.Jobs ?? Environment.ProcessorCount, MostJobs);

    public void Add(Job job) => queue.Add(job);

    /// <summary>
    /// Has a crew do some work, and goes on with its result here unless the reduction has been given up.
    /// </summary>
    public void Await<T>(Crew crew, Func<T> work, Action<T> next)
    {
        requests.Add(next);
        crew.Add(() =>
        {
            var result = WorkerPool.Settled(work);
            workers.Post(() =>
            {
                if (!requests.Remove(next))
                    return;
                next(result());
                session.Neighbours.Report();
                session.Reducer.Advance();
            });
        });
    }

    /// <summary>For a new reduction. Jobs that are running go on.</summary>
    public void DropWaiting()
    {
        queue.Clear();
        blocked.Clear();
        requests.Clear();
        keeper = new JobKeeper(session);
        foreach (var job in running.Values)
            job.IsOutdated = true;
    }

    /// <summary>
    /// Returns when nothing is running and nothing more can start, or when a change calls for a new round.
    /// </summary>
    public void Run()
    {
        try
        {
            while (true)
            {
                StartReady();
                if (running.Count == 0 && (blocked.Count + requests.Count == 0 || session.IsStopping))
                    break;
                if (session.Changes?.IsRoundOutdated == true && !session.Host.Interruption.IsRequested)
                    return;

                var isPolling =
                    blocked.Count > 0
                    || session.Options.MaxLoad is not null
                    || session.Checkpoints.IsHoldingBack
                    || session.Changes is not null;
                var patience = lacksSlot ? PatienceForSlot() : isPolling ? PollInterval : Timeout.InfiniteTimeSpan;
                if (workers.WaitForOne(patience) is { } attempt)
                    Finish(attempt);
                else
                    Unblock();
                session.Checkpoints.WriteIfDue();
            }
        }
        catch
        {
            // Even when the store or incr itself has failed, no command outlives the build.
            workers.Dismiss();
            throw;
        }

        workers.Dismiss();
    }

    public void CancelStale() => Cancel(job => job.Step.IsStale || job.Step.Caller?.IsStale == true);

    /// <summary>Call it once a new reduction has asked for all that it can.</summary>
    public void CancelUnwanted() => Cancel(job => !session.Reducer.HasCalled(job.Step.Key));

    public void StartReady()
    {
        session.Changes?.Look();
        StartJobs(shortestPath: TimeSpan.Zero);
        while (session.Options.Slots is { } slots && slots.Held > Math.Max(running.Count - 1, 0))
            slots.GiveBack();
    }

    private TimeSpan PatienceForSlot()
    {
        const int Share = 16;
        var grown = SlotPollInterval + (session.Host.Disk.Clock.Since(session.LastWriteSeen) / Share);
        return grown < PollInterval ? grown : PollInterval;
    }

    private void Cancel(Func<Job, bool> isUseless)
    {
        foreach (var job in running.Values.Where(isUseless))
            job.Cancel();
    }

    private void Finish(Attempt attempt)
    {
        var job = attempt.Job;
        if (attempt.Fault is { } fault)
        {
            // If it failed on a file that was being saved, it counts as stopped.
            session.Changes?.Look();
            running.Remove(job.Action.LedgerName);
            Conclude(job, keeper.Fail(attempt, fault));
            return;
        }

        // Checking the inputs takes a while. A job that outranks all that this one holds up need not wait for it.
        keeper.Acknowledge(attempt);
        running.Remove(job.Action.LedgerName);
        if (Limit > 1 && job.Action.Recipe.Pool is null && session is { Changes: null, Making: null })
            StartJobs(shortestPath: JobQueue.PathAfter(job));
        Conclude(job, Judge(attempt));
    }

    private Expr Judge(Attempt attempt)
    {
        try
        {
            return keeper.Succeed(attempt);
        }
        catch (BuildException error)
        {
            session.Diagnostics.Fail(error, attempt.Job.Step);
            return Failure.Instance;
        }
    }

    private void StartJobs(TimeSpan shortestPath)
    {
        lacksSlot = false;
        while (!session.IsStopping && HasRoom() && HasSlot() && queue.Take(shortestPath) is { } job)
        {
            try
            {
                if (!TryClaim(job))
                {
                    queue.Release(job);
                    job.HasWaited = true;
                    blocked.Add(job);
                }
                else if (keeper.Prepare(job) is { } withoutRunning)
                {
                    Conclude(job, withoutRunning);
                }
                else
                {
                    workers.Start(running[job.Action.LedgerName] = job);
                }
            }
            catch (BuildException error)
            {
                session.Diagnostics.Fail(error, job.Step);
                Conclude(job, Failure.Instance);
            }

            if (session.Making is not null)
                session.Reducer.Advance();
        }
    }

    private bool TryClaim(Job job)
    {
        if (running.ContainsKey(job.Action.LedgerName))
            return false;
        if (session.Locks.TryLock(job.Action))
            return true;
        if (!job.HasWaited)
            session.Host.Report(new CommandAwaited(job.Action));
        return false;
    }

    /// <summary>One job at a time goes in the order written, so those before it have to be in the queue.</summary>
    private bool HasRoom() =>
        running.Count < Limit
        && (Limit > 1 || requests.Count == 0)
        && (running.Count == 0 || session.Options.MaxLoad is not { } most || session.Host.Runner.Load < most);

    private bool HasSlot()
    {
        lacksSlot =
            session.Options.Slots is { } slots && queue.Count > 0 && slots.Held < running.Count && !slots.TryTake();
        return !lacksSlot;
    }

    /// <param name="job">One that was taken from the queue.</param>
    /// <param name="outcome">Null to try it again.</param>
    private void Conclude(Job job, Expr? outcome)
    {
        // Settling stores the result, which a build that waits for the lock must find.
        if (outcome is not null)
            job.Promise.Settle(outcome);
        else if (!job.IsOutdated)
            queue.Add(job);
        session.PendingWrites.Remove(job);
        session.Checkpoints.WriteIfDue();
        session.Locks.Unlock(job.Action);
        queue.Release(job);
        if (job.IsOutdated)
            Unblock();

        // What the command wrote on the side may spoil a call that would otherwise be taken over.
        session.Changes?.Look();
        session.Reducer.Advance();
    }

    private void Unblock()
    {
        blocked.ForEach(queue.Add);
        blocked.Clear();
    }
}
