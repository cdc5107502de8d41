namespace Incr.Insight.Report;

/// <summary>How much an edit of a header would rebuild, assuming that every output changes.</summary>
/// <param name="Readers">How many commands read the header.</param>
/// <param name="Steps">How many commands read it or depend on one that does.</param>
/// <param name="Time">How long all those commands took when they last ran.</param>
public sealed record HeaderCost(string Path, int Readers, int Steps, TimeSpan Time)
{
    /// <summary>
    /// Limits the headers that are costed. Following each through the graph would cost their number times its size.
    /// </summary>
    private const int MostFollowed = 200;

    /// <returns>The costs of the headers that the runs have read, highest first.</returns>
    public static List<HeaderCost> Among(IReadOnlyList<RecordedRun> runs)
    {
        var readers = (
            from run in runs
            from input in run.Inputs.Concat(run.Observed)
            where !SystemFiles.Has(input)
            select (input, run)
        ).ToLookup(each => each.input, each => each.run);
        return
        [
            .. readers
                .Where(file => FileTypes.IsHeader(file.Key))
                .OrderByDescending(header => header.Sum(run => run.Duration.Ticks))
                .Take(MostFollowed)
                .Select(header => Follow(header.Key, readers))
                .OrderByDescending(cost => cost.Time)
                .ThenBy(cost => cost.Path, StringComparer.Ordinal),
        ];
    }

    private static HeaderCost Follow(string header, ILookup<string, RecordedRun> readers)
    {
        var reached = new HashSet<RecordedRun>(readers[header], ReferenceEqualityComparer.Instance);
        var (direct, unfollowed) = (reached.Count, new Stack<RecordedRun>(reached));
        while (unfollowed.TryPop(out var run))
        {
            foreach (var next in run.Outputs.SelectMany(output => readers[output]).Where(reached.Add))
                unfollowed.Push(next);
        }

        return new HeaderCost(header, direct, reached.Count, new TimeSpan(reached.Sum(run => run.Duration.Ticks)));
    }
}
