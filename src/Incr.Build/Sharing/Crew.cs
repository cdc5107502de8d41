namespace Incr.Build;

/// <summary>Threads for work that waits on the network. They come as work does, and go when there is none.</summary>
internal sealed class Crew(int mostThreads)
{
    private readonly Queue<Action> queue = new();
    private int threads;

    public void Add(Action work)
    {
        lock (queue)
        {
            queue.Enqueue(work);
            if (threads == mostThreads)
                return;
            threads++;
        }

        new Thread(Work) { IsBackground = true }.Start();
    }

    /// <returns>False if it is still at work after so long.</returns>
    public bool WaitUntilIdle(TimeSpan patience)
    {
        lock (queue)
        {
            while (threads > 0 && Monitor.Wait(queue, patience)) { }

            return threads == 0;
        }
    }

    private void Work()
    {
        while (Next() is { } work)
            work();
    }

    private Action? Next()
    {
        lock (queue)
        {
            if (queue.TryDequeue(out var work))
                return work;
            if (--threads == 0)
                Monitor.PulseAll(queue);
            return null;
        }
    }
}
