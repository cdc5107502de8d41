namespace Incr.Actions.Running;

/// <summary>
/// Picks the next job: of those whose pool has room, the one with the longest chain of work after it.
/// </summary>
/// <param name="isSerial">Whether jobs go in the order written. With one job at a time no order is quicker.</param>
internal sealed class JobQueue(Func<bool> isSerial)
{
    private readonly List<Job> unranked = [];
    private readonly PriorityQueue<Job, Rank> ready = new();
    private readonly Dictionary<Pool, PoolState> lanes = [];

    /// <summary>The number of queued jobs, less those that wait for room in a pool.</summary>
    public int Count => unranked.Count + ready.Count;

    /// <summary>Queues a job. It is ranked at the next <see cref="Take"/>, when all its dependents are known.</summary>
    public void Add(Job job) => unranked.Add(job);

    /// <param name="shortestPath">A job with a shorter chain of work after it is not taken.</param>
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
            var lane = lanes.GetOrAdd(pool, _ => new());
            if (lane.Running < pool.Depth)
            {
                lane.Running++;
                return job;
            }

            lane.Held.Enqueue(job, rank);
        }

        return null;
    }

    /// <summary>Drops the queued jobs. Those already taken keep their room in their pools.</summary>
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

    private sealed class PoolState
    {
        public int Running { get; set; }

        public PriorityQueue<Job, Rank> Held { get; } = new();
    }
}
