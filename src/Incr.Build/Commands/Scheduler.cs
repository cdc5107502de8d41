namespace Incr.Build;

/// <summary>
/// The build's loop: reduce as far as possible, start what jobs may start, wait for one, and go round.
/// </summary>
internal sealed class Scheduler
{
    /// <summary>Each running job has a thread and some descriptors.</summary>
    private const int MostJobs = 256;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    private readonly Session session;
    private readonly JobKeeper keeper;
    private readonly JobQueue queue;

    /// <summary>Jobs whose outputs another build is making.</summary>
    private readonly List<Job> blocked = [];

    public Scheduler(Session session)
    {
        this.session = session;
        keeper = new JobKeeper(session);
        queue = new JobQueue(() => Limit == 1);
    }

    private int Limit =>
        Math.Min(session.Options.Jobs ?? session.Rules?.Set.Jobs ?? Environment.ProcessorCount, MostJobs);

    public void Add(Job job) => queue.Add(job);

    /// <summary>Returns when nothing is running and nothing more can start.</summary>
    public void Run(Reducer reducer)
    {
        using var workers = new WorkerPool(new Worker(session.Host, session.Senses, session.Cache).Do);
        try
        {
            while (true)
            {
                StartJobs(reducer, workers);
                if (workers.Running == 0 && (blocked.Count == 0 || session.IsStopping))
                    return;

                var isPolling =
                    blocked.Count > 0 || session.Options.MaxLoad is not null || session.Checkpoints.IsHoldingBack;
                if (workers.WaitForOne(isPolling ? PollInterval : Timeout.InfiniteTimeSpan) is { } attempt)
                    Finish(attempt, reducer, workers);
                else
                    Unblock();
                session.Checkpoints.WriteIfDue();
            }
        }
        finally
        {
            // Even when the store or incr itself has failed, no command outlives the build.
            while (workers.Running > 0)
                workers.WaitForOne(Timeout.InfiniteTimeSpan);
        }
    }

    private void Finish(Attempt attempt, Reducer reducer, WorkerPool workers)
    {
        var job = attempt.Job;
        if (attempt.Fault is { } fault)
        {
            Conclude(job, keeper.Fail(attempt, fault), reducer);
            return;
        }

        // Checking the inputs takes a while. A job that outranks all that this one holds up need not wait for it.
        keeper.Acknowledge(attempt);
        if (Limit > 1 && job.Command.Recipe.Pool is null)
            StartJobs(reducer, workers, shortestPath: JobQueue.PathAfter(job));
        Conclude(job, Judge(attempt), reducer);
    }

    private Expr Judge(Attempt attempt)
    {
        try
        {
            return keeper.Succeed(attempt);
        }
        catch (BuildException error)
        {
            session.Faults.Fail(error, attempt.Job.Step);
            return Failure.Instance;
        }
    }

    private void StartJobs(Reducer reducer, WorkerPool workers, TimeSpan shortestPath = default)
    {
        while (!session.IsStopping && HasRoom(workers.Running) && queue.Take(shortestPath) is { } job)
        {
            try
            {
                if (!session.Locks.TryLock(job.Command))
                {
                    queue.Release(job);
                    if (!job.HasWaited)
                        session.Host.Report(new CommandAwaited(job.Command));
                    job.HasWaited = true;
                    blocked.Add(job);
                }
                else if (keeper.Prepare(job) is { } withoutRunning)
                {
                    Conclude(job, withoutRunning, reducer);
                }
                else
                {
                    workers.Start(job);
                }
            }
            catch (BuildException error)
            {
                session.Faults.Fail(error, job.Step);
                Conclude(job, Failure.Instance, reducer);
            }
        }
    }

    private bool HasRoom(int running) =>
        running < Limit && (running == 0 || session.Options.MaxLoad is not { } most || session.Host.Runner.Load < most);

    /// <param name="job">One that was taken from the queue.</param>
    /// <param name="outcome">Null to try it again.</param>
    /// <param name="reducer">Goes on with whatever waited for the job.</param>
    private void Conclude(Job job, Expr? outcome, Reducer reducer)
    {
        // Settling stores the result, which a build that waits for the lock must find.
        if (outcome is null)
            queue.Add(job);
        else
            job.Promise.Settle(outcome);
        session.Checkpoints.WriteIfDue();
        session.Locks.Unlock(job.Command);
        queue.Release(job);
        reducer.Advance();
    }

    private void Unblock()
    {
        blocked.ForEach(queue.Add);
        blocked.Clear();
    }
}
