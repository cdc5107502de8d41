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
        var direct = readers[header].Distinct().ToList();
        var reached = Traversal.Reachable(direct, run => run.Outputs.SelectMany(output => readers[output])).ToList();
        return new(header, direct.Count, reached.Count, new TimeSpan(reached.Sum(run => run.Duration.Ticks)));
    }
}
