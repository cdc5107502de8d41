namespace Incr.Engine.Graph;

/// <summary>
/// What a watch lays over the stored graph: the calls of its rounds, with edges back from each fact and each call. A
/// change makes stale only the calls that it reaches, and the next round takes over any other without looking beneath
/// it.
/// </summary>
public sealed class LiveOverlay
{
    private readonly Dictionary<Digest, LiveNode> nodes = [];
    private readonly Dictionary<Subject, Edges<Fact>> users = [];
    private readonly List<LiveNode> opened = [];
    private readonly List<LiveNode> unreferenced = [];
    private readonly List<LiveNode> volatiles = [];
    private readonly Stack<(LiveNode Node, int Child)> spreading = new();
    private List<Subject> toCheck = [];
    private ImportedCalls? imported;
    private LiveNode? root;

    /// <summary>
    /// The last root that got a value. It is kept while later rounds fail, since the fix may be a change to something
    /// that those rounds did not reach.
    /// </summary>
    private LiveNode? lastFinishedRoot;

    private int reduction;
    private int era;

    /// <summary>Whether anything has changed beneath the root since it was reached.</summary>
    public bool IsStale => root?.IsStale == true;

    public int Count => nodes.Count;

    /// <summary>The subjects that have been given to <see cref="CheckLater"/> since the last call.</summary>
    public List<Subject> TakeUnchecked()
    {
        var taken = toCheck;
        toCheck = [];
        return taken;
    }

    /// <summary>
    /// Notes a subject that may have changed before a call came to use it, so that no event is to come.
    /// </summary>
    public void CheckLater(Subject subject) => toCheck.Add(subject);

    /// <summary>Marks as stale the calls that rest on a digest of the subject other than its latest.</summary>
    /// <returns>Whether any call had not yet been marked for this digest.</returns>
    public bool Check(Subject subject)
    {
        var isChanged = false;
        imported?.Unfold(subject, unless: subject.Latest?.Digest);
        foreach (ref var edge in users.TryGetValue(subject, out var edges) ? edges.Prune() : [])
        {
            if (edge.Label.Digest == subject.Latest?.Digest)
                continue;
            (edge.Label, isChanged) = (subject.Latest!, true);
            MarkStale(edge.Node);
        }

        return isChanged;
    }

    /// <summary>
    /// Whether the reduction that is under way has used a subject, and a change has made that use stale.
    /// </summary>
    public bool HasOutdatedUseOf(Subject subject) =>
        AnyAbove(Array.FindAll(UsersOf(subject), node => node.IsBroken), IsInReduction, passesThrough: _ => true);

    /// <summary>
    /// Whether the reduction that is under way has used another digest of a subject than its latest, and
    /// <see cref="Check"/> has yet to mark that use.
    /// </summary>
    public bool HasUncheckedUseOf(Subject subject)
    {
        var edges = users.TryGetValue(subject, out var known) ? known.Prune().ToArray() : [];
        var outdated = edges.Where(edge => !edge.Node.IsBroken && edge.Label.Digest != subject.Latest?.Digest);
        return AnyAbove([.. outdated.Select(edge => edge.Node)], IsInReduction, passesThrough: _ => true);
    }

    /// <summary>
    /// Checks a costly subject whose last reading has expired. It is read now if a call that needs it is otherwise up
    /// to date. If not, its users are marked stale, and read it when they are reduced.
    /// </summary>
    /// <param name="asker">The task that reads the subject on behalf of its callers, which are the real users.</param>
    /// <returns>Whether any call rests on the subject.</returns>
    public bool Recheck(World world, Subject subject, TaskDefinition asker)
    {
        LiveNode[] nearest = [.. UsersOf(subject), .. imported?.FoldedAbove(subject) ?? []];
        if (AnyAbove(nearest, node => !node.IsStale && !IsIntermediary(node), passesThrough: IsIntermediary))
        {
            world.ObserveAfresh(subject);
            Check(subject);
        }
        else
        {
            imported?.Unfold(subject, unless: null);
            Array.ForEach(UsersOf(subject), MarkStale);
        }

        return nearest is not [];

        bool IsIntermediary(LiveNode node) => node.Task == asker || node.Task.IsTransient;
    }

    /// <summary>Marks the volatile calls as stale, since their results were good for one build alone.</summary>
    public void Expire()
    {
        volatiles.ForEach(MarkStale);
        volatiles.Clear();
    }

    /// <summary>
    /// Starts a new era: the values of transient tasks and the contexts of calls are no longer valid.
    /// </summary>
    public void ForgetTransient() => era++;

    internal void Clear()
    {
        foreach (var node in nodes.Values)
            node.Detach(isPermanent: true);
        nodes.Clear();
        (root, lastFinishedRoot, imported) = (null, null, null);
    }

    /// <summary>
    /// Folds the calls onto a witness that has just been written for the root, which frees all beneath them. Those that
    /// no later round could take from a witness keep their nodes, as phony commands and the rules do.
    /// </summary>
    internal void FoldOnto(StoredGraph graph)
    {
        var before = imported?.All ?? [];
        imported = new(graph, NodeFor);
        var (seen, pending) = (new HashSet<LiveNode>(), new Stack<(LiveNode, int)>([(root!, graph.Head.Root)]));
        while (pending.TryPop(out var top))
        {
            var (node, number) = top;
            if (node.Trace is null || !seen.Add(node))
                continue;
            if (MayFold(node, number) && imported.TryFold(node, number))
            {
                unreferenced.AddRange(node.Detach(isPermanent: false));
                continue;
            }

            var numbers = graph[number].Children.ToArray().DistinctBy(graph.KeyOf).ToDictionary(graph.KeyOf);
            foreach (var child in node.Children.Where(child => numbers.ContainsKey(child.Key)))
                pending.Push((child, numbers[child.Key]));
        }

        Sweep();
        foreach (var node in seen)
            (node.Trace as FreshTrace)?.ReplaceChildren(node.Children.Select(child => child.Trace).OfType<Trace>());

        // No change would reach a node that is left folded on the old witness.
        foreach (var node in before.Where(node => node.Trace is StoredTrace stored && stored.Graph != graph))
            MarkStale(node);

        bool MayFold(LiveNode node, int number) =>
            node != root
            && !node.IsStale
            && graph[number].Reusability == Reusability.Anywhere
            && (!node.Task.IsTransient || node.Trace is StoredTrace);
    }

    /// <summary>Drops the calls that are no longer beneath the root. Call it when none is pending.</summary>
    public void Sweep()
    {
        while (unreferenced is [.., var node])
        {
            unreferenced.RemoveAt(unreferenced.Count - 1);
            if (node.ReferenceCount > 0 || node.IsGone)
                continue;
            unreferenced.AddRange(node.Detach(isPermanent: true));
            if (nodes.GetValueOrDefault(node.Key) == node)
                nodes.Remove(node.Key);
        }
    }

    /// <summary>
    /// Begins a reduction, and finds the deepest stale call that it is sure to make: the facts of all its callers hold,
    /// and all that they called before it is unchanged.
    /// </summary>
    /// <returns>Null if no such call can be made without its caller.</returns>
    internal Call? Begin()
    {
        reduction++;
        opened.FindAll(each => each.Trace is null).ForEach(MarkStale);
        opened.Clear();
        Call? deepest = null;
        var node = root;
        while (node is { IsStale: true })
        {
            if ((node.Call ?? Guess(node)) is { } call && (call.Context is null || node.Seen.Era == era))
                deepest = call;
            node = node.IsBroken ? null : node.Children.ElementAtOrDefault(node.FirstStaleChild);
        }

        return deepest;

        static Call? Guess(LiveNode node) =>
            node.Trace is StoredTrace stored && node.Task.GuessCall(stored.Value) is { } call && call.Key == node.Key
                ? call
                : null;
    }

    internal LiveNode? Find(Digest key) => nodes.GetValueOrDefault(key);

    /// <returns>The call's earlier node, if nothing has changed beneath it.</returns>
    internal LiveNode? Take(Digest key)
    {
        if (nodes.GetValueOrDefault(key) is not { Trace: not null, IsStale: false, IsEffect: false } node)
            return null;
        if (node.Task.IsTransient && node.Seen.Era != era)
            return null;

        node.Seen = (node.Seen.Era, reduction);
        return node;
    }

    /// <summary>Makes the node for a call that is about to take its step.</summary>
    /// <param name="isInBase">Whether the stored graph has the key; null if there is no stored graph.</param>
    internal LiveNode Open(Digest key, TaskDefinition task, bool? isInBase)
    {
        var hasPast = lastFinishedRoot is not null || isInBase is not null;
        var node = new LiveNode(this, key, task)
        {
            OpenedIn = reduction,
            IsNew = hasPast && isInBase != true && Find(key) is null,
        };
        opened.Add(nodes[key] = node);
        unreferenced.Add(node);
        return node;
    }

    /// <summary>
    /// Finishes a new node without a step, with the facts of an earlier one and these calls beneath it.
    /// </summary>
    internal void TakeAs(LiveNode node, Trace trace, IEnumerable<LiveNode> children)
    {
        Array.ForEach(trace.OwnFacts, node.Expect);
        foreach (var child in children)
            AddChild(node, child);
        (node.Trace, node.Seen) = (trace, (era, reduction));
    }

    /// <summary>
    /// Gives a folded node to a stored call that holds, so that changes beneath it reach its callers.
    /// </summary>
    internal LiveNode Import(StoredTrace trace)
    {
        var node = (imported ??= new(trace.Graph, NodeFor)).NodeFor(trace.Number);
        node.Seen = (node.Seen.Era, reduction);
        return node;
    }

    internal void SetRoot(LiveNode node) => Hold(ref root, node);

    internal void AddFact(LiveNode node, Fact fact)
    {
        if (!users.TryGetValue(fact.Subject, out var edges))
        {
            users[fact.Subject] = edges = new();
            CheckLater(fact.Subject);
        }

        edges.Add(node, fact);
    }

    internal void AddChild(LiveNode parent, LiveNode child)
    {
        child.ReferenceCount++;
        child.Parents.Add(parent, parent.Children.Count);
        parent.Children.Add(child);
        if (child.IsStale)
            Spread(parent, parent.Children.Count - 1);
    }

    internal void Finish(LiveNode node, Trace trace, bool isUltimate)
    {
        (node.Trace, node.Seen) = (trace, (era, 0));
        if (trace.IsVolatile && !node.IsEffect)
            volatiles.Add(node);
        if (node == root)
            Hold(ref lastFinishedRoot, node);
        if (!isUltimate)
            return;
        unreferenced.AddRange(node.Detach(isPermanent: false));
        Array.ForEach(trace.OwnFacts, node.Expect);
    }

    /// <summary>Whether this reduction took over a direct or indirect caller of the call.</summary>
    internal bool TookOverCallerOf(Digest key) =>
        AnyAbove(
            [.. Find(key) is { } node ? [node] : Array.Empty<LiveNode>(), .. imported?.AtOrAbove(key) ?? []],
            above => above.Key != key && above.Seen.TakenIn == reduction,
            passesThrough: _ => true
        );

    internal void MarkStale(LiveNode node)
    {
        var wasStale = node.IsStale;
        node.IsBroken = true;
        foreach (var (parent, _, place) in wasStale ? [] : node.Parents.Prune())
            Spread(parent, place);
    }

    private static bool AnyAbove(LiveNode[] start, Predicate<LiveNode> isSought, Predicate<LiveNode> passesThrough)
    {
        var (seen, pending) = (new HashSet<LiveNode>(), new Stack<LiveNode>(start));
        while (pending.TryPop(out var node))
        {
            if (isSought(node))
                return true;
            foreach (var (parent, _, _) in passesThrough(node) && seen.Add(node) ? node.Parents.Prune() : [])
            {
                if (isSought(parent))
                    return true;
                pending.Push(parent);
            }
        }

        return false;
    }

    private LiveNode[] UsersOf(Subject subject) =>
        users.TryGetValue(subject, out var edges) ? Array.ConvertAll(edges.Prune().ToArray(), edge => edge.Node) : [];

    private bool IsInReduction(LiveNode node) => node.OpenedIn == reduction || node.Seen.TakenIn == reduction;

    private LiveNode NodeFor(StoredTrace trace)
    {
        const int BeforeAnyEra = -1;
        var node = new LiveNode(this, trace.Key, trace.Graph.TaskOf(trace.Number)!)
        {
            Trace = trace,
            IsFolded = true,
            Seen = (BeforeAnyEra, 0),
        };
        if (Find(node.Key) is null or { Trace: not null, IsStale: true })
            nodes[node.Key] = node;
        unreferenced.Add(node);
        return node;
    }

    private void Spread(LiveNode from, int child)
    {
        for (spreading.Push((from, child)); spreading.TryPop(out var top);)
        {
            var wasStale = top.Node.IsStale;
            top.Node.FirstStaleChild = Math.Min(top.Node.FirstStaleChild, top.Child);
            foreach (var (parent, _, place) in wasStale ? [] : top.Node.Parents.Prune())
                spreading.Push((parent, place));
        }
    }

    private void Hold(ref LiveNode? slot, LiveNode node)
    {
        node.ReferenceCount++;
        if (slot is not null && --slot.ReferenceCount == 0)
            unreferenced.Add(slot);
        slot = node;
    }
}
