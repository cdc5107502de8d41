namespace Incr.Actions.Running;

/// <summary>
/// Makes blocking requests on the runtime's thread pool, at most so many at once. Only the graph's thread calls it.
/// </summary>
public sealed class BackgroundRequests
{
    private readonly TaskFactory factory;
    private readonly List<Task> started = [];

    public BackgroundRequests(int mostAtOnce)
    {
        // Otherwise the pool adds a thread for a blocked one only every half second.
        const int EnoughThreads = 8 * WorkerPool.MostRequests;
        ThreadPool.SetMinThreads(EnoughThreads + Environment.ProcessorCount, completionPortThreads: 1);

        // A request blocks until its HTTP tasks end. If they ran under the same limit, the requests could take every
        // place and wait for ever.
        var limited = new ConcurrentExclusiveSchedulerPair(TaskScheduler.Default, mostAtOnce).ConcurrentScheduler;
        factory = new(CancellationToken.None, TaskCreationOptions.HideScheduler, default, limited);
    }

    public void Add(Action request) => started.Add(factory.StartNew(request));

    /// <returns>False if some requests are still running when the time is up.</returns>
    public bool WaitForAll(TimeSpan timeout)
    {
        var areDone = Task.WhenAll(started).Wait(timeout);
        started.RemoveAll(task => task.IsCompleted);
        return areDone;
    }
}
