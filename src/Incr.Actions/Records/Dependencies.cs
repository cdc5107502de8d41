namespace Incr.Actions.Records;

/// <summary>Finds what an action waits for, by walking the finished calls beneath the step of its rule.</summary>
/// <param name="step">The step of the rule; null for a probe, which waits for nothing.</param>
/// <param name="ledger">
/// Gives the side files of each target. It is needed only if up-to-date targets have no <c>run</c> call beneath them,
/// as in a Makefile.
/// </param>
public sealed class Dependencies(Step? step, Ledger? ledger = null) : IDependencies
{
    private Search? search;

    public IEnumerable<string> Direct =>
        Trace
            .Walk(Finished.Where(trace => !IsRun(trace)), trace => RunOf(trace) is null ? trace.Children : [])
            .SelectMany(trace => FilesOf(RunOf(trace) ?? trace));

    private IEnumerable<Trace> Finished => step?.Finished ?? [];

    public bool WaitsFor(string path) => Find(found => found.Paths.Contains(path));

    public bool WaitsFor(Digest run) => Find(found => found.Runs.Contains(run));

    public void Forget() => search = null;

    private static bool IsRun(Trace trace) => trace.Children.Count == 0 && RunResult.From(trace.Value) is not null;

    private static Trace? RunOf(Trace rule) => rule.Children.FirstOrDefault(IsRun);

    /// <summary>The files that a call provides. For a run these are its outputs, and not what it read.</summary>
    private static IEnumerable<string> FilesOf(Trace trace) =>
        (IsRun(trace) ? RunResult.From(trace.Value)!.Outputs.Items.OfType<Fact>() : trace.OwnFacts)
            .Where(fact => Senses.IsAboutPath(fact) && FileSense.Exists(fact))
            .Select(Senses.Display);

    private IEnumerable<string> WithSideFiles(string path) =>
        ledger?.SideFilesOf(path).Where(side => side.IsLive).Select(side => side.Path).Prepend(path) ?? [path];

    /// <summary>Goes on with the walk of the graph until the condition holds. No call is visited twice.</summary>
    private bool Find(Predicate<Search> isFound)
    {
        search ??= new Search(Trace.Walk(Finished).GetEnumerator(), [], []);
        while (!isFound(search))
        {
            if (!search.Rest.MoveNext())
                return false;
            search.Runs.Add(search.Rest.Current.Key);
            var files = FilesOf(search.Rest.Current).SelectMany(WithSideFiles);
            search.Paths.UnionWith(files.SelectMany(Paths.WithFoldersAbove));
        }

        return true;
    }

    private sealed record Search(IEnumerator<Trace> Rest, HashSet<string> Paths, HashSet<Digest> Runs);
}
