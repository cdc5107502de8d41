namespace Incr.Engine;

/// <summary>A finished call, with all that its value rests on.</summary>
internal abstract class Trace;

/// <summary>Of a call that this reduction took a step for.</summary>
/// <param name="step">Gives the task, the key and the value.</param>
/// <param name="facts">What its own step rested on.</param>
/// <param name="children">In the order they were called.</param>
internal sealed class FreshTrace(Step step, Fact[] facts, Trace[] children) : Trace
{
    public Step Step => step;

    public Fact[] Facts => facts;

    public Trace[] Children => children;

    /// <summary>Its place in the graph being written; negative until it has one.</summary>
    public int Number { get; set; } = -1;
}

/// <summary>Of a call that was taken over from a witness, with all beneath it.</summary>
internal sealed class StoredTrace(StoredGraph graph, int number) : Trace
{
    public StoredGraph Graph => graph;

    public int Number => number;
}
