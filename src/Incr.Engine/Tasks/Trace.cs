namespace Incr.Engine.Tasks;

/// <summary>A finished call, with all that its value rests on.</summary>
public abstract class Trace
{
    private protected Trace() { }

    public abstract Digest Key { get; }

    public abstract Value Value { get; }

    /// <summary>The traces of the calls that its step made, in order.</summary>
    public abstract IReadOnlyList<Trace> Children { get; }

    /// <summary>The facts that its own step rested on, without those of its children.</summary>
    public abstract Fact[] OwnFacts { get; }

    /// <summary>Whether its own step must be redone in each build.</summary>
    internal virtual bool IsVolatile => false;

    /// <summary>The most limited reusability of any step at or beneath it.</summary>
    internal abstract Reusability Reusability { get; }

    /// <summary>These traces and all beneath them, each once, in the order they were called.</summary>
    /// <param name="next">Gives the traces to visit beneath a trace; null for all its children.</param>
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

/// <summary>The trace of a call that this process reduced. It does not keep the step from being freed.</summary>
internal sealed class FreshTrace(Step step, Fact[] facts, Trace[] children) : Trace
{
    public TaskDefinition Task { get; } = step.Task;

    public override Digest Key { get; } = step.Key;

    public override Value Value { get; } = (Value)step.Outcome!;

    public override IReadOnlyList<Trace> Children => children;

    public Numbering.Mark Mark { get; set; }

    public override Fact[] OwnFacts => facts;

    internal override bool IsVolatile { get; } = step.IsVolatile || step.IsRepeated;

    internal override Reusability Reusability { get; } =
        step.IsVolatile || Array.Exists(children, child => child.Reusability == Reusability.Never) ? Reusability.Never
        : step.IsRepeated || Array.Exists(children, child => child.Reusability == Reusability.WithRoot)
            ? Reusability.WithRoot
        : Reusability.Anywhere;

    /// <summary>Takes other traces of the same calls.</summary>
    public void ReplaceChildren(IEnumerable<Trace> copies) => children = [.. copies];
}
