namespace Incr.Insight.History;

/// <summary>What the history knows: past builds, and the latest step that made each file.</summary>
public sealed class BuildHistory
{
    public const int MostBuilds = 100;

    private readonly Dictionary<string, StepEntry> makers = [];

    /// <param name="entries">They may be in any order, and an entry may come more than once.</param>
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
            .. MergeInnerBuilds([.. builds.OrderBy(build => build.BeganAt)])
                .Where(build => build.IsWorthLogging)
                .TakeLast(MostBuilds),
        ];
    }

    /// <summary>The builds that did something, oldest first, each with the counts of its inner builds.</summary>
    public IReadOnlyList<BuildEntry> Builds { get; }

    public StepEntry? StepThatMade(string path) => makers.GetValueOrDefault(path);

    /// <summary>
    /// Gives runs the history's copy of their scripts, in which secrets were masked while they were known.
    /// </summary>
    public List<RecordedRun> WithMaskedScripts(IEnumerable<RecordedRun> runs) =>
        [.. runs.Select(run => run with { Scripts = StepThatMade(run.Outputs[0])?.Scripts ?? [] })];

    /// <summary>
    /// The entries that compaction keeps: the builds, and the steps that made files which still exist.
    /// </summary>
    internal IEnumerable<BuildLogEntry> EntriesToKeep(Func<string, bool> isThere) =>
        Builds.Concat<BuildLogEntry>(
            makers.Where(made => isThere(made.Key)).Select(made => made.Value).DistinctBy(step => step.Id)
        );

    /// <summary>
    /// Merges each inner build into the latest outer build of its family; a watch has one for each round. If the outer
    /// build was killed or has not ended, its first inner build stands for it.
    /// </summary>
    private static List<BuildEntry> MergeInnerBuilds(List<BuildEntry> builds)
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
                Held = HeldBack.Sum([.. outer.Held, .. build.Held]),
                Failure = build.Failure != "" && outer.Outcome == EntryOutcome.Failed ? build.Failure : outer.Failure,
            };
        }

        return counted;
    }
}
