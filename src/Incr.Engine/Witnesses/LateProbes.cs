namespace Incr.Engine;

/// <summary>
/// A probe may write files, so what was checked before it has to be checked again, which doubles a build with nothing
/// to do. But one in a link's flags waits for the compiles, and what it writes comes too late for them in any build.
/// </summary>
internal sealed class LateProbes
{
    /// <summary>For each trace, whether some caller comes to it with no stored work before it.</summary>
    private readonly bool[] mayComeEarly;

    private readonly StoredGraph graph;

    public LateProbes(StoredGraph graph)
    {
        (this.graph, mayComeEarly) = (graph, new bool[graph.Count]);
        var holdsWork = new bool[graph.Count];
        for (var number = 0; number < graph.Count; number++)
        {
            foreach (var child in graph[number].Children)
            {
                mayComeEarly[child] |= !holdsWork[number];
                holdsWork[number] |= holdsWork[child];
            }

            holdsWork[number] |= graph.TaskOf(number)?.IsWorthStoring == true;
        }
    }

    /// <summary>The highest of the traces that a probe has waited for that are wanted.</summary>
    /// <param name="caller">The trace that has called it.</param>
    /// <param name="place">Its place among the children.</param>
    /// <param name="isWanted">Ends the search beneath a trace.</param>
    public List<int> AwaitedBy(int caller, int place, Predicate<int> isWanted)
    {
        var children = graph[caller].Children;
        var (found, seen) = (new List<int>(), new HashSet<int>());
        var pending = new Stack<int>(mayComeEarly[children[place]] ? [] : children[..place].ToArray());
        while (pending.TryPop(out var number))
        {
            if (isWanted(number))
            {
                found.Add(number);
                continue;
            }

            foreach (var child in seen.Add(number) ? graph[number].Children : [])
                pending.Push(child);
        }

        return found;
    }
}
