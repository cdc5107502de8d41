namespace Incr.Build;

/// <summary>How one command stands to the others in the graph. Ask only once all that it waits for has ended.</summary>
/// <param name="session">The build.</param>
/// <param name="step">Its rule's.</param>
internal sealed class Dependencies(Session session, Step step)
{
    private HashSet<string>? dependents;

    /// <summary>
    /// The files that its <c>deps</c> and <c>after</c> stand for, with all else that the same commands make.
    /// </summary>
    public IEnumerable<string> Direct =>
        Trace
            .Walk(step.Finished.Where(trace => !IsRun(trace)), trace =>
                trace.Children.Any(IsRun) ? trace.Children.Where(IsRun) : trace.Children
            )
            .SelectMany(FilesOf);

    /// <returns>Those of the paths that are made, or hold something made, before the command starts.</returns>
    public HashSet<string> AwaitedAmong(IEnumerable<string> paths)
    {
        var (sought, found) = (paths.ToHashSet(), new HashSet<string>());
        foreach (var file in Trace.Walk(step.Finished).TakeWhile(_ => found.Count < sought.Count).SelectMany(FilesOf))
            found.UnionWith(Paths.WithFoldersAbove(file).Where(sought.Contains));
        return found;
    }

    /// <summary>Whether the command for a target waits for this one.</summary>
    public bool IsAwaitedBy(string target) =>
        (
            dependents ??= [
                .. PendingGraph.Above(step).Select(above => session.Plan.MatchOf(above)?.Target).OfType<string>(),
            ]
        ).Contains(target);

    private static bool IsRun(Trace trace) => trace.Children.Count == 0 && RunResult.From(trace.Value) is not null;

    /// <summary>A command's other facts are only what it read.</summary>
    private static IEnumerable<string> FilesOf(Trace trace) =>
        (IsRun(trace) ? RunResult.From(trace.Value)!.Outputs.Items.OfType<Fact>() : trace.OwnFacts)
            .Where(fact => Senses.IsAboutPath(fact) && FileSense.Exists(fact))
            .Select(Senses.Display);
}
