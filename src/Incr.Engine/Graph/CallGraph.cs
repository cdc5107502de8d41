namespace Incr.Engine.Graph;

/// <summary>
/// The calls of earlier reductions. A new reduction takes over each call whose subgraph still holds: it uses the value
/// and takes no step. The base is the stored witness. A watch lays the calls of its rounds over that, and those hide
/// the stored calls with the same keys.
/// </summary>
public sealed class CallGraph(Witness? stored = null, LiveOverlay? overlay = null)
{
    /// <summary>Stored calls that were taken over, whose descendants are marked only if a caller asks.</summary>
    private readonly Stack<int> unmarked = new();
    private bool[]? isBeneath;

    public Witness? Stored { get; private set; } = stored;

    /// <summary>Null unless the build is watched.</summary>
    public LiveOverlay? Overlay => overlay;

    /// <summary>Makes a witness that has just been saved the base for the next reduction.</summary>
    public void Rebase(Witness? witness) => Stored = witness;

    /// <summary>Forgets every call, so that the next reduction takes each step anew.</summary>
    public void Clear()
    {
        Stored = null;
        overlay?.Clear();
    }

    /// <summary>Whether an earlier reduction is known, and had no call with the key of this step.</summary>
    public bool IsNew(Step step) => step.Live?.IsNew ?? IsStored(step.Key) == false;

    /// <summary>What a stored call rested on, whether or not that still holds; null if there is no such call.</summary>
    public Fact[]? StoredFactsOf(Digest key) =>
        Stored?.Graph.NumberOf(key) is { } number ? Stored.Graph.FactsOf(number) : null;

    /// <summary>Whether a call is part of the current reduction only through a caller that was taken over.</summary>
    public bool TookOverCallerOf(Digest key)
    {
        if (overlay is not null)
            return overlay.TookOverCallerOf(key);
        if (Stored?.Graph is not { } graph || graph.NumberOf(key) is not { } number)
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

    /// <returns>Under a watch, a stale call that the new reduction is sure to make; otherwise null.</returns>
    internal Call? BeginReduction()
    {
        unmarked.Clear();
        isBeneath = null;
        return overlay?.Begin();
    }

    /// <summary>Gives a new step the result of an equal earlier call, if nothing beneath that has changed.</summary>
    internal void Join(Step step, bool mayTakeOver, bool isRoot)
    {
        if (overlay is null)
        {
            if (mayTakeOver && TakeStored(step) is { } trace)
            {
                unmarked.Push(trace.Number);
                step.Adopt(trace);
            }

            return;
        }

        // The root of a watch takes its step even if it holds, since that step reads the rules for later rounds.
        var earlier =
            !mayTakeOver ? null
            : overlay.Has(step.Key) ? overlay.Take(step.Key)
            : !isRoot && TakeStored(step) is { } held ? overlay.Import(held)
            : null;
        var node =
            earlier is not null && step.Accepts(earlier.Trace!)
                ? earlier
                : overlay.Open(step.Key, step.Task, IsStored(step.Key));
        step.Live = node;
        if (node.Trace is { } taken)
            step.Adopt(taken);
    }

    internal void SetRoot(Step root) => overlay?.SetRoot((LiveNode)root.Live!);

    private bool? IsStored(Digest key) => Stored is null ? null : Stored.Graph.NumberOf(key) is not null;

    private StoredTrace? TakeStored(Step step) =>
        !step.Task.IsTransient
        && Stored?.Graph is { } graph
        && graph.NumberOf(step.Key) is { } number
        && graph[number].Reusability == Reusability.Anywhere
        && graph.Holds(number)
        && new StoredTrace(graph, number) is var trace
        && step.Accepts(trace)
            ? trace
            : null;
}
