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

    /// <summary>Calls that this reduction has made anew, and whose values have come out the same.</summary>
    private readonly Dictionary<Digest, Step> confirmed = [];

    private bool[]? isBeneath;

    public Witness? Stored { get; private set; } = stored;

    /// <summary>Null unless the build is watched.</summary>
    public LiveOverlay? Overlay => overlay;

    /// <summary>
    /// Makes a witness that has just been saved the base for the next reduction. A watch stays on its old witness
    /// unless most of that has been written anew.
    /// </summary>
    public void Rebase(Witness witness)
    {
        if (overlay is not null && witness.Head.Base == (Stored?.Head.Base ?? default))
            return;
        Stored = witness;
        overlay?.FoldOnto(witness.Graph);
    }

    /// <summary>Forgets every call, so that the next reduction takes each step anew.</summary>
    public void Clear()
    {
        Stored = null;
        overlay?.Clear();
    }

    /// <summary>Whether an earlier reduction is known, and had no call with the key of this step.</summary>
    public bool IsNew(Step step) => step.Live?.IsNew ?? IsStored(step.Key) == false;

    /// <summary>
    /// What an earlier call rested on, whether or not that still holds; null if there is no such call.
    /// </summary>
    public Fact[]? EarlierFactsOf(Digest key) =>
        overlay?.Find(key)?.Trace?.OwnFacts
        ?? (Stored?.Graph.NumberOf(key) is { } number ? Stored.Graph.FactsOf(number) : null);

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
    /// <param name="find">Gives the step that this reduction has for a key, if any.</param>
    internal void Join(Step step, bool mayTakeOver, bool isRoot, Func<Digest, Step?> find)
    {
        if (overlay is null)
        {
            if (mayTakeOver && TakeStored(step) is { } trace)
            {
                unmarked.Push(trace.Number);
                step.Adopt(trace);
            }
            else if (mayTakeOver && !isRoot && StoredAboveRedone(step, find) is var (above, beneath))
            {
                unmarked.Push(above.Number);
                step.Adopt(above, [.. beneath.Select(child => child.Trace)]);
            }

            return;
        }

        // The root of a watch takes its step even if it holds, since that step reads the rules for later rounds.
        var known = overlay.Find(step.Key);
        var earlier =
            !mayTakeOver ? null
            : known is not null ? overlay.Take(step.Key)
            : !isRoot && TakeStored(step) is { } held ? overlay.Import(held)
            : null;
        if (earlier is not null && step.Accepts(earlier.Trace!))
        {
            step.Live = earlier;
            step.Adopt(earlier.Trace!);
            return;
        }

        (Trace, List<Child>)? redone =
            !mayTakeOver || isRoot ? null
            : known is null ? StoredAboveRedone(step, find)
            : LiveAboveRedone(step, known, find);
        var node = overlay.Open(step.Key, step.Task, IsStored(step.Key));
        step.Live = node;
        if (redone is not var (own, children))
            return;
        step.Adopt(own, [.. children.Select(child => child.Trace)]);
        overlay.TakeAs(
            node,
            step.Trace!,
            children.Select(child => child.Node ?? overlay.Import((StoredTrace)child.Trace))
        );
    }

    internal void SetRoot(Step root) => overlay?.SetRoot((LiveNode)root.Live!);

    private bool? IsStored(Digest key) => Stored is null ? null : Stored.Graph.NumberOf(key) is not null;

    /// <summary>
    /// Finds a stored call that is limited only by calls beneath it, if this reduction has redone those and they gave
    /// the same values. So the objects that all need one forced file of flags are not all judged again.
    /// </summary>
    private (StoredTrace, List<Child>)? StoredAboveRedone(Step step, Func<Digest, Step?> find)
    {
        if (step.Task.IsTransient || Stored?.Graph is not { } graph || graph.NumberOf(step.Key) is not { } number)
            return null;
        if (!graph[number].IsLimitedOnlyBeneath || graph.HasBrokenChild(number))
            return null;
        var children = new List<Child>();
        foreach (var child in graph[number].Children)
        {
            var stored = new StoredTrace(graph, child);
            if (stored.Reusability == Reusability.Anywhere && graph.Holds(child))
                children.Add(new(stored, Node: null));
            else if (stored.Reusability != Reusability.Anywhere && Confirm(stored, find) is { } redone)
                children.Add(redone);
            else
                return null;
        }

        var trace = new StoredTrace(graph, number);
        return graph.OwnStepHolds(number) && step.Accepts(trace) ? (trace, children) : null;
    }

    /// <summary>As <see cref="StoredAboveRedone"/>, for a call of an earlier round.</summary>
    private (Trace, List<Child>)? LiveAboveRedone(Step step, LiveNode known, Func<Digest, Step?> find)
    {
        if (
            step.Task.IsTransient
            || known
                is not { IsBroken: false, Trace: { IsVolatile: false, Reusability: not Reusability.Anywhere } trace }
        )
        {
            return null;
        }

        var children = new List<Child>(known.Children.Count);
        foreach (var child in known.Children)
        {
            if (child is { IsStale: false, Trace.Reusability: Reusability.Anywhere })
            {
                children.Add(new(child.Trace, child));
            }
            else if (
                child.Trace is { Reusability: not Reusability.Anywhere }
                && Confirm(child.Trace, find) is { } redone
            )
            {
                children.Add(redone);
            }
            else
            {
                return null;
            }
        }

        return step.Accepts(trace) ? (trace, children) : null;
    }

    /// <returns>The call as this reduction has redone it; null unless it has, with the same value.</returns>
    private Child? Confirm(Trace earlier, Func<Digest, Step?> find)
    {
        if (!confirmed.TryGetValue(earlier.Key, out var step))
        {
            if (
                (step = find(earlier.Key))?.Trace is not { } fresh
                || ExprCodec.KeyOf(default, [fresh.Value]) != ExprCodec.KeyOf(default, [earlier.Value])
            )
            {
                return null;
            }

            confirmed[earlier.Key] = step;
        }

        return new(step.Trace!, (LiveNode?)step.Live);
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

    /// <param name="Node">Null unless the call is in a watch's graph.</param>
    private readonly record struct Child(Trace Trace, LiveNode? Node);
}
