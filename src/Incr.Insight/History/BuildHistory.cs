namespace Incr.Insight.History;

/// <summary>What the history knows: past builds, and the latest step that made each file.</summary>
public sealed class BuildHistory
{
    public const int MostBuilds = 100;

    private readonly Dictionary<string, StepEntry> makers = [];

    /// <param name="entries">In any order, and perhaps more than once.</param>
    internal BuildHistory(IReadOnlyCollection<BuildLogEntry> entries)
    {
        foreach (var step in entries.OfType<StepEntry>().OrderBy(step => step.EndedAt))
            Array.ForEach(step.Made, file => makers[file] = step);
        var builds = entries
            .OfType<BuildEntry>()
            .OrderByDescending(build => build.Counts.Ran + build.Counts.Restored)
            .DistinctBy(build => build.Id);
        Builds =
        [
            .. WithInnerOnesCounted([.. builds.OrderBy(build => build.BeganAt)])
                .Where(build => build.IsEventful)
                .TakeLast(MostBuilds),
        ];
    }

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<BuildEntry> Builds { get; }

    public StepEntry? StepThatMade(string path) => makers.GetValueOrDefault(path);

    /// <summary>With the commands as it has them, which were masked while their variables were known.</summary>
    public List<RecordedRun> Quote(IEnumerable<RecordedRun> runs) =>
        [.. runs.Select(run => run with { Scripts = StepThatMade(run.Outputs[0])?.Scripts ?? [] })];

    /// <summary>All that is still worth keeping.</summary>
    internal IEnumerable<BuildLogEntry> Essence(Func<string, bool> isThere) =>
        Builds.Concat<BuildLogEntry>(
            makers.Where(made => isThere(made.Key)).Select(made => made.Value).DistinctBy(step => step.Id)
        );

    /// <summary>
    /// An inner build belongs to the latest of its family, which has several under a watch. If that is killed or has
    /// not ended, the first inner one stands for it.
    /// </summary>
    private static List<BuildEntry> WithInnerOnesCounted(List<BuildEntry> builds)
    {
        var (counted, latest) = (new List<BuildEntry>(), new Dictionary<long, int>());
        foreach (var build in builds)
        {
            if (
                !build.IsInner
                || !latest.TryGetValue(build.Family, out var at)
                || (!counted[at].IsInner && counted[at].EndedAt < build.BeganAt)
            )
            {
                latest[build.Family] = counted.Count;
                counted.Add(build);
                continue;
            }

            // The inner failure is the cause of the outer.
            var outer = counted[at];
            counted[at] = outer with
            {
                Counts = outer.Counts.Plus(build.Counts),
                Failure = build.Failure != "" && outer.Verdict == EntryOutcome.Failed ? build.Failure : outer.Failure,
            };
        }

        return counted;
    }
}
