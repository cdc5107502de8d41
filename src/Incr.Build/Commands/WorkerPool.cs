using System.Runtime.ExceptionServices;

namespace Incr.Build;

/// <summary>A thread for each running job. Only the graph's thread calls it.</summary>
internal sealed class WorkerPool(Func<Job, Attempt> run)
{
    private readonly Mailbox<Job?> jobs = new();
    private readonly Mailbox<Func<Attempt>> results = new();
    private int threads;
    private int running;

    public void Start(Job job)
    {
        if (++running > threads)
        {
            threads++;
            new Thread(Work) { IsBackground = true }.Start();
        }

        jobs.Post(job);
    }

    /// <returns>Null if no job ends in time.</returns>
    public Attempt? WaitForOne(TimeSpan patience)
    {
        if (!results.TryTake(patience, out var result))
            return null;
        running--;
        return result();
    }

    /// <summary>Waits for any job that is running, and ends the threads. New ones start when they are needed.</summary>
    public void Dismiss()
    {
        for (; running > 0; running--)
            results.TryTake(Timeout.InfiniteTimeSpan, out _);
        for (; threads > 0; threads--)
            jobs.Post(null);
    }

    private void Work()
    {
        while (jobs.TryTake(Timeout.InfiniteTimeSpan, out var job) && job is not null)
        {
            try
            {
                var attempt = run(job);
                results.Post(() => attempt);
            }
            catch (Exception error)
            {
                results.Post(() =>
                {
                    ExceptionDispatchInfo.Throw(error);
                    return null;
                });
            }
        }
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
