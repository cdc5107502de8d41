namespace Incr.Engine;

/// <summary>What one reduction takes over from the witness of an earlier one.</summary>
internal sealed class Takeover(Witness? witness)
{
    /// <summary>Taken over, with what lies beneath not yet marked. Few builds ever ask.</summary>
    private readonly Stack<int> unmarked = new();

    private bool[]? isBeneath;

    public bool Lacks(Digest key) => witness?.Graph is { } graph && graph.NumberOf(key) is null;

    public Fact[]? FactsOf(Digest key) =>
        witness?.Graph?.NumberOf(key) is { } number ? witness.Graph.FactsOf(number) : null;

    /// <returns>The call's earlier trace, if all of it still holds.</returns>
    public Trace? Take(Digest key)
    {
        if (witness?.Graph is not { } graph || graph.NumberOf(key) is not { } number || !graph.Holds(number))
            return null;
        unmarked.Push(number);
        return new StoredTrace(graph, number);
    }

    /// <summary>Whether a call came along as part of another.</summary>
    public bool HasBrought(Digest key)
    {
        if (witness?.Graph is not { } graph || graph.NumberOf(key) is not { } number)
            return false;
        isBeneath ??= new bool[graph.Count];
        while (unmarked.TryPop(out var above))
        {
            foreach (var child in graph[above].Children)
            {
                if (!isBeneath[child])
                    unmarked.Push(child);
                isBeneath[child] = true;
            }
        }

        return isBeneath[number];
    }
}
