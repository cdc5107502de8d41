namespace Incr.Engine;

/// <summary>
/// An ultimate reduction: a call's final value with every task and fact beneath it. If all still hold, so does
/// the value. If not, the graph of traces is read, and tells which calls the change cannot have reached.
/// </summary>
public sealed class Witness
{
    private readonly World world;
    private readonly Lazy<StoredGraph?> graph;

    internal Witness(World world, WitnessSummary summary, Func<StoredGraph?> readGraph) =>
        (this.world, Summary, graph) = (world, summary, new(readGraph, LazyThreadSafetyMode.None));

    public Value Value => Summary.Value;

    public IReadOnlyList<Fact> Facts => Summary.Facts;

    internal WitnessSummary Summary { get; }

    /// <summary>Null if it is lost.</summary>
    internal StoredGraph? Graph => graph.Value;

    /// <summary>How many different calls of a task lie beneath the value.</summary>
    public int CountCalls(TaskDefinition task) => Summary.Tasks.FirstOrDefault(use => use.Task == task).Calls;

    /// <summary>
    /// Whether the value still stands. Costly facts come after the others and in order, and stop at the first that
    /// fails. Reading one may change the world, in which case the others are checked again.
    /// </summary>
    public bool Holds()
    {
        var epoch = world.Epoch;
        return CheapFactsHold()
            && !Summary.IsVolatile
            && Summary.Tasks.All(use => use.Task is not null)
            && Array.TrueForAll(Summary.Facts, fact => !fact.Subject.Sense.IsCostly || world.Holds(fact))
            && (world.Epoch == epoch || CheapFactsHold());

        bool CheapFactsHold()
        {
            world.Survey(Summary.Facts);
            return Array.TrueForAll(Summary.Facts, fact => fact.Subject.Sense.IsCostly || world.Holds(fact));
        }
    }
}

/// <summary>All of a witness that is read when nothing has changed.</summary>
/// <param name="Value">The final value.</param>
/// <param name="IsVolatile">Whether any call beneath must be redone in each build.</param>
/// <param name="Tasks">The graph refers to these by number.</param>
/// <param name="Facts">The graph refers to these by number.</param>
/// <param name="Graph">The digest of the graph that belongs to this summary.</param>
internal sealed record WitnessSummary(Value Value, bool IsVolatile, TaskUse[] Tasks, Fact[] Facts, Digest Graph);

/// <param name="Task">Null if the task has changed since.</param>
/// <param name="Calls">The number of its traces.</param>
internal readonly record struct TaskUse(TaskDefinition? Task, int Calls);
