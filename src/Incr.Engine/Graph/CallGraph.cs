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

    /// <summary>Stored calls that this reduction has made anew, and whose values have come out the same.</summary>
    private readonly Dictionary<int, Trace> confirmed = [];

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
        confirmed.Clear();
        isBeneath = null;
        return overlay?.Begin();
    }

    /// <summary>Gives a new step the result of an equal earlier call, if nothing beneath that has changed.</summary>
    /// <param name="finished">Gives the trace of a call that has its value in this reduction, or null.</param>
    internal void Join(Step step, bool mayTakeOver, bool isRoot, Func<Digest, Trace?> finished)
    {
        if (overlay is null)
        {
            if (mayTakeOver && TakeStored(step) is { } trace)
            {
                unmarked.Push(trace.Number);
                step.Adopt(trace);
            }
            else if (mayTakeOver && !isRoot)
            {
                TakeAboveRedone(step, finished);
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

    /// <summary>
    /// Takes over a call that is limited only by calls beneath it, if this reduction has redone those and they gave the
    /// same values. So the objects that all need one forced file of flags are not all judged again.
    /// </summary>
    private void TakeAboveRedone(Step step, Func<Digest, Trace?> finished)
    {
        if (step.Task.IsTransient || Stored?.Graph is not { } graph || graph.NumberOf(step.Key) is not { } number)
            return;
        if (!graph[number].IsLimitedOnlyBeneath)
            return;
        var children = new List<Trace>();
        foreach (var child in graph[number].Children)
        {
            if (Unchanged(child) is not { } held)
                return;
            children.Add(held);
        }

        var trace = new StoredTrace(graph, number);
        if (!graph.OwnStepHolds(number) || !step.Accepts(trace))
            return;
        unmarked.Push(number);
        step.Adopt(trace, [.. children]);

        Trace? Unchanged(int child) =>
            graph[child].Reusability != Reusability.Anywhere ? confirmed.GetValueOrDefault(child) ?? Confirm(child)
            : graph.Holds(child) ? new StoredTrace(graph, child)
            : null;

        Trace? Confirm(int child) =>
            finished(graph.KeyOf(child)) is { } fresh
            && ExprCodec.KeyOf(default, [fresh.Value]) == ExprCodec.KeyOf(default, [graph.ValueOf(child)])
                ? confirmed[child] = fresh
                : null;
    }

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
