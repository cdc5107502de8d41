namespace Incr.Engine.Tasks;

/// <summary>A finished call, with all that its value rests on.</summary>
public abstract class Trace
{
    private protected Trace() { }

    public abstract Digest Key { get; }

    public abstract Value Value { get; }

    /// <summary>In the order they were called.</summary>
    public abstract IReadOnlyList<Trace> Children { get; }

    /// <summary>What its own step rested on.</summary>
    public abstract Fact[] OwnFacts { get; }

    /// <summary>Whether its own step must be redone in each build.</summary>
    internal virtual bool IsVolatile => false;

    /// <summary>Whether that is so of any step at or beneath it. No witness hands over such a trace.</summary>
    internal virtual bool HoldsVolatile => false;

    /// <summary>These traces and all beneath them, each once, in the order they were called.</summary>
    /// <param name="tops">Where to start.</param>
    /// <param name="next">Gives the traces to go on with, if not the children.</param>
    public static IEnumerable<Trace> Walk(IEnumerable<Trace> tops, Func<Trace, IEnumerable<Trace>>? next = null)
    {
        var (seen, pending) = (new HashSet<Digest>(), new Stack<Trace>(tops.Reverse()));
        while (pending.TryPop(out var trace))
        {
            if (!seen.Add(trace.Key))
                continue;
            yield return trace;
            foreach (var child in (next?.Invoke(trace) ?? trace.Children).Reverse())
                pending.Push(child);
        }
    }
}

/// <summary>Of a call that this process took a step for. It outlives the step, and holds on to nothing of it.</summary>
internal sealed class FreshTrace(Step step, Fact[] facts, Trace[] children) : Trace
{
    public TaskDefinition Task { get; } = step.Task;

    public override Digest Key { get; } = step.Key;

    public override Value Value { get; } = (Value)step.Outcome!;

    public override IReadOnlyList<Trace> Children => children;

    public Numbering.Mark Mark { get; set; }

    public override Fact[] OwnFacts => facts;

    internal override bool IsVolatile { get; } = step.IsVolatile;

    internal override bool HoldsVolatile { get; } =
        step.IsVolatile || Array.Exists(children, child => child.HoldsVolatile);
}
