namespace Incr.Watch;

/// <summary>
/// Collects garbage between the rounds of a watch. The runtime is tuned for a short build, and by itself would let the
/// heap grow and then pause in some later round.
/// </summary>
internal sealed class IdleGarbageCollector
{
    private const long NotWorthCollecting = 1 << 20;

    private long allocated;

    /// <summary>The heap's size after the last full collection.</summary>
    private long live;

    /// <summary>
    /// A full collection takes time in proportion to the heap, so it is done only once the heap has grown by half, in
    /// one large round or over many small ones.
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
