using System.Runtime.ExceptionServices;

namespace Incr.Build;

/// <summary>A thread for each running job. Only the graph's thread calls it, but for <see cref="Post"/>.</summary>
internal sealed class WorkerPool(Func<Job, Attempt> run)
{
    private readonly Mailbox<Job?> jobs = new();
    private readonly Mailbox<(bool IsOfJob, Func<Attempt?> Take)> results = new();
    private int threads;
    private int running;

    /// <summary>
    /// Does some work now. What it gives or throws comes out of the function, on whichever thread calls that.
    /// </summary>
    public static Func<T> Settled<T>(Func<T> work)
    {
        try
        {
            var result = work();
            return () => result;
        }
        catch (Exception error)
        {
            return () =>
            {
                ExceptionDispatchInfo.Throw(error);
                return default;
            };
        }
    }

    public void Start(Job job)
    {
        if (++running > threads)
        {
            threads++;
            new Thread(Work) { IsBackground = true }.Start();
        }

        jobs.Post(job);
    }

    /// <summary>Has something done on the graph's thread, when that next waits.</summary>
    public void Post(Action action) =>
        results.Post((IsOfJob: false, () =>
        {
            action();
            return null;
        }
    ));

    /// <returns>Null if no job ends in time, or something that was posted comes first.</returns>
    public Attempt? WaitForOne(TimeSpan patience)
    {
        if (!results.TryTake(patience, out var result))
            return null;
        running -= result.IsOfJob ? 1 : 0;
        return result.Take();
    }

    /// <summary>Waits for any job that is running, and ends the threads. New ones start when they are needed.</summary>
    public void Dismiss()
    {
        while (running > 0 && results.TryTake(Timeout.InfiniteTimeSpan, out var result))
            running -= result.IsOfJob ? 1 : 0;
        for (; threads > 0; threads--)
            jobs.Post(null);
    }

    private void Work()
    {
        while (jobs.TryTake(Timeout.InfiniteTimeSpan, out var job) && job is not null)
            results.Post((IsOfJob: true, Settled(() => run(job))));
    }

    /// <summary>The framework's blocking queues spin before they sleep, which takes cores from the compilers.</summary>
    private sealed class Mailbox<T>
    {
        private readonly Queue<T> items = new();

        public void Post(T item)
        {
            lock (items)
            {
                items.Enqueue(item);
                Monitor.Pulse(items);
            }
        }

        public bool TryTake(TimeSpan patience, out T item)
        {
            lock (items)
            {
                while (items.Count == 0 && Monitor.Wait(items, patience)) { }

                return items.TryDequeue(out item!);
            }
        }
    }
}
