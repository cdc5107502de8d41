namespace Incr.Actions.Running;

/// <summary>
/// Says which job goes next: the one with the longest path above it, among those whose pool has room.
/// </summary>
/// <param name="isSerial">Whether they go in the order written: with one job at a time no order is quicker.</param>
internal sealed class JobQueue(Func<bool> isSerial)
{
    private readonly List<Job> unranked = [];
    private readonly PriorityQueue<Job, Rank> ready = new();
    private readonly Dictionary<Pool, Lane> lanes = [];

    /// <summary>Apart from those that wait for room in a pool.</summary>
    public int Count => unranked.Count + ready.Count;

    /// <summary>A job is ranked only when one is next asked for, by when all that waits for it is known.</summary>
    public void Add(Job job) => unranked.Add(job);

    /// <param name="shortestPath">No job with a shorter one is given.</param>
    public Job? Take(TimeSpan shortestPath)
    {
        foreach (var job in unranked)
        {
            var longestPath = isSerial() ? TimeSpan.Zero : PendingGraph.LongestPathFrom(job.Step);
            ready.Enqueue(job, new Rank(longestPath, (job.Step.Caller ?? job.Step).Order));
        }

        unranked.Clear();
        while (ready.TryPeek(out var job, out var rank) && rank.LongestPath >= shortestPath)
        {
            ready.Dequeue();
            if (job.Action.Recipe.Pool is not { } pool)
                return job;
            if (!lanes.TryGetValue(pool, out var lane))
                lanes[pool] = lane = new Lane();
            if (lane.Running < pool.Depth)
            {
                lane.Running++;
                return job;
            }

            lane.Held.Enqueue(job, rank);
        }

        return null;
    }

    /// <summary>Those that were taken keep their room.</summary>
    public void Clear()
    {
        unranked.Clear();
        ready.Clear();
        foreach (var lane in lanes.Values)
            lane.Held.Clear();
    }

    /// <summary>Gives back the room that a taken job had in its pool.</summary>
    public void Release(Job job)
    {
        if (job.Action.Recipe.Pool is not { } pool)
            return;
        var lane = lanes[pool];
        lane.Running--;
        if (lane.Held.TryDequeue(out var next, out var rank))
            ready.Enqueue(next, rank);
    }

    private readonly record struct Rank(TimeSpan LongestPath, int Order) : IComparable<Rank>
    {
        public int CompareTo(Rank other) =>
            LongestPath != other.LongestPath ? other.LongestPath.CompareTo(LongestPath) : Order.CompareTo(other.Order);
    }

    private sealed class Lane
    {
        public int Running { get; set; }

        public PriorityQueue<Job, Rank> Held { get; } = new();
    }
}
