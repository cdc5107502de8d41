namespace Incr.Actions.Records;

/// <summary>Finds what an action waits for, by walking the finished calls beneath the step of its rule.</summary>
/// <param name="step">The step of the rule; null for a probe, which waits for nothing.</param>
/// <param name="ledger">
/// Tells the side files of each target. Only a front end whose up-to-date targets have no run beneath them gives it.
/// </param>
public sealed class Dependencies(Step? step, Ledger? ledger = null) : IDependencies
{
    private Search? search;

    public IEnumerable<string> Direct =>
        Trace
            .Walk(Finished.Where(trace => !IsRun(trace)), trace => RunOf(trace) is null ? trace.Children : [])
            .SelectMany(trace => FilesOf(RunOf(trace) ?? trace));

    private IEnumerable<Trace> Finished => step?.Finished ?? [];

    public bool Awaits(string path) => Find(found => found.Paths.Contains(path));

    public bool Awaits(Digest run) => Find(found => found.Runs.Contains(run));

    public void Forget() => search = null;

    private static bool IsRun(Trace trace) => trace.Children.Count == 0 && RunResult.From(trace.Value) is not null;

    private static Trace? RunOf(Trace rule) => rule.Children.FirstOrDefault(IsRun);

    /// <summary>A command's other facts are only what it read.</summary>
    private static IEnumerable<string> FilesOf(Trace trace) =>
        (IsRun(trace) ? RunResult.From(trace.Value)!.Outputs.Items.OfType<Fact>() : trace.OwnFacts)
            .Where(fact => Senses.IsAboutPath(fact) && FileSense.Exists(fact))
            .Select(Senses.Display);

    private IEnumerable<string> WithSides(string path) =>
        ledger?.SidesOf(path).Where(side => side.IsLive).Select(side => side.Path).Prepend(path) ?? [path];

    /// <summary>Walks the graph beneath no further than it has to, and never twice.</summary>
    private bool Find(Predicate<Search> isFound)
    {
        search ??= new Search(Trace.Walk(Finished).GetEnumerator(), [], []);
        while (!isFound(search))
        {
            if (!search.Rest.MoveNext())
                return false;
            search.Runs.Add(search.Rest.Current.Key);
            var files = FilesOf(search.Rest.Current).SelectMany(WithSides);
            search.Paths.UnionWith(files.SelectMany(Paths.WithFoldersAbove));
        }

        return true;
    }

    private sealed record Search(IEnumerator<Trace> Rest, HashSet<string> Paths, HashSet<Digest> Runs);
}
