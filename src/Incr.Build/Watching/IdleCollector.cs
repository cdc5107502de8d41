namespace Incr.Build;

/// <summary>
/// Collects garbage while nobody is waiting. The runtime is tuned for a short build, and by itself would let the heap
/// grow and then pause in some later round.
/// </summary>
internal sealed class IdleCollector
{
    private const long NotWorthCollecting = 1 << 20;

    private long allocated;

    /// <summary>A full collection costs as much as the heap is large, so it follows only work of that size.</summary>
    public void Collect()
    {
        var fresh = GC.GetTotalAllocatedBytes() - allocated;
        if (fresh < NotWorthCollecting)
            return;
        if (fresh > GC.GetTotalMemory(forceFullCollection: false) / 2)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        else
            GC.Collect(generation: 1);
        allocated += fresh;
    }
}
