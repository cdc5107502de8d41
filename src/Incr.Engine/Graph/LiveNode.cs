namespace Incr.Engine.Graph;

/// <summary>A call in a <see cref="LiveOverlay"/>, from the moment that it is made.</summary>
internal sealed class LiveNode(LiveOverlay overlay, Digest key, TaskDefinition task) : ILiveCall
{
    private const int Gone = -1;

    public Digest Key => key;

    public TaskDefinition Task => task;

    /// <summary>Null while it is pending, and if it failed.</summary>
    public Trace? Trace { get; set; }

    /// <summary>Edges to it count only while this is as it was when they were made.</summary>
    public int Version { get; private set; }

    public bool IsGone => Version == Gone;

    /// <summary>In the order they were called.</summary>
    public List<LiveNode> Children { get; private set; } = [];

    /// <summary>Each with this one's place among its children.</summary>
    public Edges<int> Parents { get; } = new();

    /// <summary>How many edges lead to it from parents.</summary>
    public int ReferenceCount { get; set; }

    /// <summary>Whether its own step would no longer go as it did.</summary>
    public bool IsBroken { get; set; }

    public int FirstStaleChild { get; set; } = int.MaxValue;

    public bool IsStale => IsBroken || FirstStaleChild < int.MaxValue;

    public bool IsNew { get; init; }

    public bool IsEffect { get; set; }

    public Call? Call { get; set; }

    /// <summary>The graph's era in which it finished, and the last reduction that took it over.</summary>
    public (int Era, int TakenIn) Seen { get; set; }

    public void Expect(Fact fact) => overlay.AddFact(this, fact);

    public void MarkStale() => overlay.MarkStale(this);

    public void AddChild(ILiveCall child) => overlay.AddChild(this, (LiveNode)child);

    public void Finish(Trace trace, bool isUltimate) => overlay.Finish(this, trace, isUltimate);

    /// <summary>Cuts it off from its facts and its children.</summary>
    /// <returns>The children.</returns>
    public List<LiveNode> Detach(bool isPermanent)
    {
        var children = Children;
        (Children, Version) = ([], isPermanent ? Gone : Version + 1);
        if (isPermanent)
            (Trace, Call) = (null, null);
        children.ForEach(child => child.ReferenceCount--);
        return children;
    }
}

/// <summary>
/// Reverse edges. A header may have a hundred thousand, so one that no longer counts is not searched for, but dropped
/// when the list would otherwise grow.
/// </summary>
internal sealed class Edges<T>
{
    private (LiveNode Node, int Version, T Label)[] edges = [];
    private int count;

    public void Add(LiveNode node, T label)
    {
        if (count == edges.Length)
        {
            Prune();
            Array.Resize(ref edges, (count * 2) + 1);
        }

        edges[count++] = (node, node.Version, label);
    }

    /// <summary>Good until the next edge is added.</summary>
    public Span<(LiveNode Node, int Version, T Label)> Prune()
    {
        var kept = 0;
        for (var i = 0; i < count; i++)
        {
            if (edges[i].Node.Version == edges[i].Version)
                edges[kept++] = edges[i];
        }

        edges.AsSpan(kept, count - kept).Clear();
        return edges.AsSpan(0, count = kept);
    }
}
