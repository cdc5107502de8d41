namespace Incr.Engine;

/// <summary>
/// An ultimate reduction: a call's final value with every task and fact beneath it. If all still hold, so does
/// the value. If not, the graph of traces is read, and tells which calls the change cannot have reached.
/// </summary>
public sealed class Witness
{
    private readonly ExprCodec codec;
    private readonly Lazy<Dictionary<Digest, Trace>> traces;
    private readonly Stack<(Trace Trace, int NextChild)> path = new();

    internal Witness(ExprCodec codec, WitnessSummary summary, Func<Dictionary<Digest, Trace>> readTraces)
    {
        this.codec = codec;
        Summary = summary;
        traces = new(readTraces, LazyThreadSafetyMode.None);
    }

    public Value Value => Summary.Value;

    public IReadOnlyList<Fact> Facts => Summary.Facts;

    internal WitnessSummary Summary { get; }

    /// <summary>How many different calls of a task lie beneath the value.</summary>
    public int CountCalls(TaskDefinition task) => Summary.Tasks.FirstOrDefault(use => use.Task == task).Calls;

    /// <summary>Whether the value still stands. Costly facts come last and in order, and stop at the first that fails.</summary>
    public bool Holds()
    {
        var world = codec.World;
        world.Survey(Summary.Facts);
        return !Summary.IsVolatile
            && Summary.Tasks.All(use => use.Task is not null)
            && Array.TrueForAll(Summary.Facts, fact => fact.Subject.Sense.IsCostly || world.Holds(fact))
            && Array.TrueForAll(Summary.Facts, fact => !fact.Subject.Sense.IsCostly || world.Holds(fact));
    }

    internal (Trace Trace, Value Value)? FindHolding(Digest key) =>
        traces.Value.TryGetValue(key, out var trace) && Holds(trace)
            ? (trace, codec.ReadValue(new ByteReader(trace.EncodedValue)))
            : null;

    /// <summary>
    /// Checks children in the order they were called and stops at the first that is broken, so a costly fact is
    /// read only where reducing the call afresh would read it too.
    /// </summary>
    private bool Holds(Trace root)
    {
        var world = codec.World;
        for (var next = root; Enter(next);)
        {
            while (path.TryPeek(out var top) && top.NextChild == top.Trace.Children.Length)
                path.Pop().Trace.HeldIn = world.Epoch;
            if (!path.TryPop(out var parent))
                return true;
            path.Push((parent.Trace, parent.NextChild + 1));
            next = parent.Trace.Children[parent.NextChild];
        }

        while (path.TryPop(out var above))
            above.Trace.IsBroken = true;
        return false;

        bool Enter(Trace trace)
        {
            if (trace.HeldIn == world.Epoch)
                return true;
            path.Push((trace, 0));
            return trace is { IsBroken: false, IsVolatile: false, Task: not null } && world.AllHold(trace.Facts);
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
