namespace Incr.Engine.Graph;

/// <summary>
/// The edges of a stored graph, backwards: from each fact to the traces that rest on it, and from each trace to its
/// callers. They take four bytes each, and no object.
/// </summary>
internal sealed class StoredCallers
{
    /// <summary>
    /// Where the callers of each trace begin in <see cref="callers"/>, and then the users of each fact.
    /// </summary>
    private readonly int[] starts;

    private readonly int[] callers;
    private readonly int firstFact;

    public StoredCallers(StoredGraph graph)
    {
        (firstFact, starts) = (graph.Count, new int[graph.Count + graph.Facts.Count + 1]);
        for (var number = 0; number < graph.Count; number++)
        {
            var trace = graph[number];
            foreach (var child in trace.Children)
                starts[child]++;
            foreach (var fact in trace.Facts)
                starts[firstFact + fact]++;
        }

        // Each entry first marks the end of its range, and filling the range from there moves it to the start.
        for (var i = 1; i < starts.Length; i++)
            starts[i] += starts[i - 1];
        callers = new int[starts[^1]];
        for (var number = 0; number < graph.Count; number++)
        {
            var trace = graph[number];
            foreach (var child in trace.Children)
                callers[--starts[child]] = number;
            foreach (var fact in trace.Facts)
                callers[--starts[firstFact + fact]] = number;
        }
    }

    /// <summary>The traces that rest on one of these facts, and all above those.</summary>
    public IEnumerable<int> AboveFacts(IEnumerable<int> facts) =>
        AtOrAbove(facts.SelectMany(fact => CallersOf(firstFact + fact)));

    public IEnumerable<int> AtOrAbove(IEnumerable<int> traces) => Traversal.Reachable(traces, CallersOf);

    private IEnumerable<int> CallersOf(int entry) =>
        new ArraySegment<int>(callers, starts[entry], starts[entry + 1] - starts[entry]);
}
