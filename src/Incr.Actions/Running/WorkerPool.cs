using System.Runtime.ExceptionServices;

namespace Incr.Actions.Running;

/// <summary>
/// Runs work off the graph's thread and brings each result back to it: jobs, each on a thread of its own, and requests
/// to other machines. Only the graph's thread calls it.
/// </summary>
public sealed class WorkerPool
{
    /// <summary>How many requests may be under way, however few jobs may run. Waiting for one takes no core.</summary>
    public const int MostRequests = 32;

    private readonly Mailbox<Func<Action>?> jobs = new();
    private readonly Mailbox<(bool IsOfJob, Action Continue)> results = new();

    /// <summary>The requests to other machines that the current reduction waits for.</summary>
    private readonly HashSet<object> requests = new(ReferenceEqualityComparer.Instance);
    private int threads;
    private int running;

    public int Requests => requests.Count;

    /// <summary>Runs a job on a thread of its own. <see cref="WaitForOne"/> later goes on with the result.</summary>
    public void Start<T>(Func<T> work, Action<T> next)
    {
        if (++running > threads)
        {
            threads++;
            new Thread(Work) { IsBackground = true }.Start();
        }

        jobs.Post(() => RunAndCapture(work, next));
    }

    /// <summary>Makes a request to another machine. The answer is dropped if the reduction is given up.</summary>
    /// <param name="start">Has the request made on another thread.</param>
    public void Request<T>(Action<Action> start, Func<T> work, Action<T> next)
    {
        requests.Add(next);
        start(() =>
        {
            var goOn = RunAndCapture(work, next);
            results.Post((IsOfJob: false, () => (requests.Remove(next) ? goOn : null)?.Invoke()));
        });
    }

    public void DropRequests() => requests.Clear();

    /// <summary>Ends a <see cref="WaitForOne"/>, or else the next one. Safe on any thread.</summary>
    public void Wake() => results.Post((IsOfJob: false, () => { }));

    /// <returns>Whether a job has ended. It is false after a timeout, and if a request was answered first.</returns>
    public bool WaitForOne(TimeSpan timeout)
    {
        if (!results.TryTake(timeout, out var result))
            return false;

        running -= result.IsOfJob ? 1 : 0;
        result.Continue();
        return result.IsOfJob;
    }

    /// <summary>Waits for any job that is running, and ends the threads. New ones start when they are needed.</summary>
    public void Shutdown()
    {
        while (running > 0 && results.TryTake(Timeout.InfiniteTimeSpan, out var result))
            running -= result.IsOfJob ? 1 : 0;
        for (; threads > 0; threads--)
            jobs.Post(null);
    }

    /// <summary>Does the work, and returns an action that passes on its result or rethrows its exception.</summary>
    private static Action RunAndCapture<T>(Func<T> work, Action<T> next)
    {
        try
        {
            var result = work();
            return () => next(result);
        }
        catch (Exception error)
        {
            return () => ExceptionDispatchInfo.Throw(error);
        }
    }

    private void Work()
    {
        while (jobs.TryTake(Timeout.InfiniteTimeSpan, out var job) && job is not null)
            results.Post((IsOfJob: true, job()));
    }

    /// <summary>A blocking queue. The framework's spin before they sleep, which takes cores from compilers.</summary>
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

        public bool TryTake(TimeSpan timeout, out T item)
        {
            lock (items)
            {
                while (items.Count == 0 && Monitor.Wait(items, timeout)) { }

                return items.TryDequeue(out item!);
            }
        }
    }
}
