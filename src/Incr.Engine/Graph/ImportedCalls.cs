namespace Incr.Engine.Graph;

/// <summary>
/// The nodes that a watch has for calls of the stored graph. A node starts out folded: it stands for all that lies
/// beneath it, and has no edges. Only the nodes on the way to a change are unfolded, so a watch starts at once and
/// holds objects for little more than what has been edited.
/// </summary>
internal sealed class ImportedCalls(StoredGraph graph, Func<StoredTrace, LiveNode> create)
{
    private readonly Dictionary<int, LiveNode> nodes = [];

    public IEnumerable<LiveNode> All => nodes.Values;

    private StoredCallers Callers => field ??= new(graph);

    /// <summary>Gives the node for a stored call that is known to hold.</summary>
    public LiveNode NodeFor(int number) =>
        nodes.GetValueOrDefault(number) is { IsStale: false, IsGone: false } known
            ? known
            : nodes[number] = create(new StoredTrace(graph, number));

    /// <summary>Makes a node stand for the stored copy of its call, unless another node already does.</summary>
    public bool TryFold(LiveNode node, int number)
    {
        if (!nodes.TryAdd(number, node))
            return false;
        (node.Trace, node.IsFolded) = (new StoredTrace(graph, number), true);
        return true;
    }

    /// <summary>Gives edges to every stored call that rests on a subject, and to the calls above those.</summary>
    /// <param name="unless">A digest of the subject. Calls that rest on that one stay folded.</param>
    public void Unfold(Subject subject, Digest? unless)
    {
        if (
            graph.Facts.NumbersOf(subject).FindAll(fact => graph.Facts.RowReading(fact).Digest != unless)
            is not [_, ..] facts
        )
        {
            return;
        }

        // A caller has a higher number than its children, so it has made their nodes by the time their turn comes.
        foreach (var node in NodesOf(Callers.AboveFacts(facts).OrderDescending()).Where(node => node.IsFolded))
        {
            var number = ((StoredTrace)node.Trace!).Number;
            node.IsFolded = false;
            Array.ForEach(graph.FactsOf(number), node.Expect);
            foreach (var child in graph[number].Children)
                node.AddChild(NodeFor(child));
        }
    }

    /// <summary>The folded nodes beneath which a call rests on a subject.</summary>
    public IEnumerable<LiveNode> FoldedAbove(Subject subject) =>
        NodesOf(Callers.AboveFacts(graph.Facts.NumbersOf(subject))).Where(node => node.IsFolded);

    public IEnumerable<LiveNode> AtOrAbove(Digest key) =>
        graph.NumberOf(key) is { } number ? NodesOf(Callers.AtOrAbove([number])) : [];

    private IEnumerable<LiveNode> NodesOf(IEnumerable<int> numbers) =>
        numbers.Select(nodes.GetValueOrDefault).OfType<LiveNode>().Where(node => !node.IsGone);
}
