using System.Runtime.ExceptionServices;

namespace Incr.Engine;

/// <summary>Spreads a loop over the cores. The framework's thread pool takes a millisecond to start.</summary>
public static class ParallelLoop
{
    /// <summary>
    /// The least work that pays for starting a thread: on 400 files, a second one saves 0.3 ms of 5.9.
    /// </summary>
    public const int FilesPerThread = 128;

    private const int BatchesPerThread = 8;

    /// <param name="leastPerThread">How many items make another thread worth starting.</param>
    /// <param name="take">Called once with the index of each item, on any of the threads.</param>
    public static void ForEach(int count, int leastPerThread, Action<int> take)
    {
        var (taken, batch) = (0, Math.Max(leastPerThread / BatchesPerThread, 1));
        ExceptionDispatchInfo? fault = null;
        var helpers = new Thread[Math.Clamp(count / leastPerThread, 1, Environment.ProcessorCount) - 1];
        for (var i = 0; i < helpers.Length; i++)
            (helpers[i] = new Thread(TakeBatches)).Start();
        TakeBatches();
        Array.ForEach(helpers, helper => helper.Join());
        fault?.Throw();

        void TakeBatches()
        {
            try
            {
                for (int start; fault is null && (start = Interlocked.Add(ref taken, batch) - batch) < count;)
                {
                    for (var i = start; i < Math.Min(start + batch, count); i++)
                        take(i);
                }
            }
            catch (Exception error)
            {
                fault = ExceptionDispatchInfo.Capture(error);
            }
        }
    }
}
