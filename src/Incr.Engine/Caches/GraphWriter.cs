namespace Incr.Engine;

/// <summary>
/// Packs the traces beneath a call, children first. The layout follows the graph alone, and not which parts of it
/// were taken over, so after an edit nearly every byte is where it was and the store has little to write.
/// </summary>
internal sealed class GraphWriter
{
    private const int UsualBytesPerFact = 128;

    private readonly ByteWriter graph;
    private readonly ByteWriter scratch = new();
    private readonly ByteWriter factNumbers = new();
    private readonly List<int> childNumbers = [];
    private readonly List<TaskUse> tasks = [];
    private readonly List<Fact> facts;
    private readonly Numbering numbering = new();
    private readonly Stack<(int Number, int NextChild)> storedPath = new();
    private int count;
    private bool isVolatile;

    /// <summary>
    /// The new numbers of a stored graph's traces and facts, plus one. A reduction takes over from one graph only.
    /// </summary>
    private (int[] Traces, int[] Facts)? renumbered;

    private GraphWriter(int expectedFacts) =>
        (graph, facts) = (new(expectedFacts * UsualBytesPerFact), new(expectedFacts));

    public static (WitnessSummary Summary, ReadOnlyMemory<byte> Graph) Write(Trace root, Value value, int expectedFacts)
    {
        var writer = new GraphWriter(expectedFacts);
        if (root is FreshTrace fresh)
            writer.Add(fresh);
        else
            writer.NumberOf(root);
        return (
            new WitnessSummary(value, writer.isVolatile, [.. writer.tasks], [.. writer.facts], writer.graph.ToDigest()),
            writer.graph.Finished
        );
    }

    private void Add(FreshTrace root)
    {
        var path = new Stack<(FreshTrace Trace, int NextChild)>([(root, 0)]);
        while (path.TryPop(out var top))
        {
            var (trace, next) = top;
            while (next < trace.Children.Count && NumberOf(trace.Children[next]) >= 0)
                next++;
            if (next < trace.Children.Count)
            {
                path.Push((trace, next + 1));
                path.Push(((FreshTrace)trace.Children[next], 0));
                continue;
            }

            childNumbers.AddRange(trace.Children.Select(NumberOf));
            foreach (var fact in trace.OwnFacts)
                factNumbers.WriteNumber(NumberOf(fact));
            scratch.Clear();
            ExprCodec.Write(scratch, trace.Task.IsTransient ? Text.Empty : trace.Value, trace.OwnFacts);
            trace.Number = Emit(trace.Key, trace.Task, trace.IsVolatile, scratch.Written);
        }
    }

    /// <returns>Negative for a fresh trace that is not written yet. A stored one is written now, if need be.</returns>
    private int NumberOf(Trace trace) =>
        trace is StoredTrace stored ? Copy(stored.Graph, stored.Number) : ((FreshTrace)trace).Number;

    private int Copy(StoredGraph from, int root)
    {
        var (newTraces, newFacts) = renumbered ??= (new int[from.Count], new int[from.Summary.Facts.Length]);
        if (newTraces[root] == 0)
            storedPath.Push((root, 0));
        while (storedPath.TryPop(out var top))
        {
            var (number, next) = top;
            var children = from.ChildrenOf(number);
            while (next < children.Length && newTraces[children[next]] > 0)
                next++;
            if (next < children.Length)
            {
                storedPath.Push((number, next + 1));
                storedPath.Push((children[next], 0));
                continue;
            }

            var trace = from[number];
            foreach (var child in children)
                childNumbers.Add(newTraces[child] - 1);
            foreach (var fact in from.FactsOf(trace))
            {
                factNumbers.WriteNumber(
                    (newFacts[fact] > 0 ? newFacts[fact] : newFacts[fact] = NumberOf(from.Summary.Facts[fact]) + 1) - 1
                );
            }

            newTraces[number] = Emit(trace.Key, trace.Task, trace.IsVolatile, trace.Value.Span) + 1;
        }

        return newTraces[root] - 1;
    }

    /// <summary>Writes a trace, with the numbers of children and facts that have been gathered for it.</summary>
    private int Emit(Digest key, TaskDefinition? task, bool isStepVolatile, ReadOnlySpan<byte> value)
    {
        graph.WriteNumber(childNumbers.Count);
        foreach (var child in childNumbers)
            graph.WriteNumber(count - child);
        graph.WriteDigest(key);
        graph.WriteNumber(CountUse(task));
        graph.WriteFlag(isStepVolatile);
        graph.WriteBlock(value);
        graph.WriteBlock(factNumbers.Written);

        childNumbers.Clear();
        factNumbers.Clear();
        isVolatile |= isStepVolatile;
        return count++;
    }

    private int NumberOf(Fact seen)
    {
        // The same fact may have been read twice, as two objects. The latest has the best stamp.
        var fact = seen.Subject.Latest?.Digest == seen.Digest ? seen.Subject.Latest : seen;
        if (numbering.TryAdd(ref fact.Mark))
            facts.Add(fact);
        return fact.Mark.Number;
    }

    /// <returns>The task's number.</returns>
    private int CountUse(TaskDefinition? task)
    {
        var number = 0;
        while (number < tasks.Count && tasks[number].Task != task)
            number++;
        if (number == tasks.Count)
            tasks.Add(default);
        tasks[number] = new TaskUse(task, tasks[number].Calls + 1);
        return number;
    }
}
