namespace Incr.Build;

/// <summary>How one command stands to the others in the graph. Ask only once all that it waits for has ended.</summary>
/// <param name="session">The build.</param>
/// <param name="step">Its rule's; null for a <c>$(shell)</c>, which waits for nothing.</param>
internal sealed class Dependencies(Session session, Step? step)
{
    private Search? search;
    private HashSet<string>? dependents;

    /// <summary>
    /// The files that its <c>deps</c> and <c>after</c> stand for, with all else that the same commands make.
    /// </summary>
    public IEnumerable<string> Direct =>
        Trace
            .Walk(Finished.Where(trace => !IsRun(trace)), trace => RunOf(trace) is null ? trace.Children : [])
            .SelectMany(trace => FilesOf(RunOf(trace) ?? trace));

    private IEnumerable<Trace> Finished => step?.Finished ?? [];

    /// <summary>Whether a path is made, or holds something made, before the command starts.</summary>
    public bool Awaits(string path) => Find(found => found.Paths.Contains(path));

    /// <summary>Whether a run is among those that it waits for.</summary>
    public bool Awaits(Digest run) => Find(found => found.Runs.Contains(run));

    /// <summary>Whether the command for a target waits for this one.</summary>
    public bool IsAwaitedBy(string target)
    {
        dependents ??=
        [
            .. PendingGraph.Above(step!).Select(above => session.Plan.MatchOf(above)?.Target).OfType<string>(),
        ];
        return dependents.Contains(target);
    }

    /// <summary>Whether it could be made to wait for a target that an earlier build made.</summary>
    public bool CanAwait(string target) =>
        session.Making is not null
        || session.Plan.OwnerOf(target) is not null
        || new RuleSearch(step!, session).Find(target) is { Rule: { HasCommand: true, MakesFiles: true } };

    /// <summary>The same, or else whether some call might make it: calls cannot be looked up.</summary>
    public bool MayHaveRule(string target) => session.Rules!.Set.Tasks.Count > 0 || CanAwait(target);

    /// <summary>Whether a file is as a rule left it that is surely gone. Once touched, it is a source.</summary>
    public bool IsLeftover(string target) =>
        !session.Rules!.HasTasksWithTargets
        && !CanAwait(target)
        && session.Outputs.StatusOf(target) == OutputStatus.AsLeft
        && session.Ledger.IsLeftover(session.Senses.World.Observe(session.Senses.Unfollowed[target]));

    /// <summary>Commands outlive their steps, and each may have found thousands of paths.</summary>
    public void Forget() => (search, dependents) = (null, null);

    private static bool IsRun(Trace trace) => trace.Children.Count == 0 && RunResult.From(trace.Value) is not null;

    private static Trace? RunOf(Trace rule) => rule.Children.FirstOrDefault(IsRun);

    /// <summary>A command's other facts are only what it read.</summary>
    private static IEnumerable<string> FilesOf(Trace trace) =>
        (IsRun(trace) ? RunResult.From(trace.Value)!.Outputs.Items.OfType<Fact>() : trace.OwnFacts)
            .Where(fact => Senses.IsAboutPath(fact) && FileSense.Exists(fact))
            .Select(Senses.Display);

    /// <summary>A Makefile's target that is up to date has no run beneath it to name its side files.</summary>
    private IEnumerable<string> WithSides(string path) =>
        session.Making is null
            ? [path]
            : session.Ledger.SidesOf(path).Where(side => side.IsLive).Select(side => side.Path).Prepend(path);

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
