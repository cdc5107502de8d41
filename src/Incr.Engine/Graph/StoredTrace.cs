namespace Incr.Engine.Graph;

/// <summary>The trace of a call that was taken over from a witness, read from there on demand.</summary>
internal sealed class StoredTrace(StoredGraph graph, int number) : Trace
{
    public StoredGraph Graph => graph;

    public int Number => number;

    public override Digest Key => graph.KeyOf(number);

    public override Value Value => field ??= graph.ValueOf(number);

    public override IReadOnlyList<Trace> Children =>
        Array.ConvertAll([.. graph[number].Children], child => new StoredTrace(graph, child));

    public override Fact[] OwnFacts => graph.FactsOf(number);

    internal override Reusability Reusability => graph[number].Reusability;
}
