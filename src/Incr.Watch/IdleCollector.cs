namespace Incr.Watch;

/// <summary>
/// Collects garbage while nobody is waiting. The runtime is tuned for a short build, and by itself would let the heap
/// grow and then pause in some later round.
/// </summary>
internal sealed class IdleCollector
{
    private const long NotWorthCollecting = 1 << 20;

    private long allocated;

    /// <summary>What the last full collection left.</summary>
    private long live;

    /// <summary>
    /// A full collection costs as much as the heap is large, so it follows only work of that size: one large round, or
    /// many whose leavings have grown old, as the logs' do.
    /// </summary>
    public void Collect()
    {
        var fresh = GC.GetTotalAllocatedBytes() - allocated;
        if (fresh < NotWorthCollecting)
            return;
        allocated += fresh;
        if (GC.GetTotalMemory(forceFullCollection: false) < live + (live / 2))
        {
            GC.Collect(generation: 1);
            return;
        }

        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        live = GC.GetTotalMemory(forceFullCollection: false);
    }
}
