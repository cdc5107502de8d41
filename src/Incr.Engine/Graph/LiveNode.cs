namespace Incr.Engine.Graph;

/// <summary>A call in a <see cref="LiveOverlay"/>, from the moment that it is made.</summary>
internal sealed class LiveNode(LiveOverlay overlay, Digest key, TaskDefinition task) : ILiveCall
{
    private const int Gone = -1;

    public Digest Key => key;

    public TaskDefinition Task => task;

    /// <summary>Null while the call is pending, and if it failed.</summary>
    public Trace? Trace { get; set; }

    /// <summary>Rises when the node is detached. A reverse edge counts only while it has the same version.</summary>
    public int Version { get; private set; }

    public bool IsGone => Version == Gone;

    /// <summary>The calls that its step made, in order.</summary>
    public List<LiveNode> Children { get; private set; } = [];

    /// <summary>The callers, each with this node's index among that caller's children.</summary>
    public Edges<int> Parents { get; } = new();

    /// <summary>How many parents have it as a child; being a root counts too. At zero it is swept.</summary>
    public int ReferenceCount { get; set; }

    /// <summary>
    /// Whether its own step must be redone, as when one of its facts has changed. A node that is stale but not broken
    /// is stale only through a child.
    /// </summary>
    public bool IsBroken { get; set; }

    public int FirstStaleChild { get; set; } = int.MaxValue;

    public bool IsStale => IsBroken || FirstStaleChild < int.MaxValue;

    /// <summary>Whether it stands for a stored call with all beneath that, and has no edges to those.</summary>
    public bool IsFolded { get; set; }

    /// <summary>The reduction in which the call took its step; zero for a stored call.</summary>
    public int OpenedIn { get; init; }

    public bool IsNew { get; init; }

    public bool IsEffect { get; set; }

    public Call? Call { get; set; }

    /// <summary>The overlay's era in which the call finished, and the last reduction that took it over.</summary>
    public (int Era, int TakenIn) Seen { get; set; }

    public void Expect(Fact fact) => overlay.AddFact(this, fact);

    public void MarkStale() => overlay.MarkStale(this);

    public void AddChild(ILiveCall child) => overlay.AddChild(this, (LiveNode)child);

    public void Finish(Trace trace, bool isUltimate) => overlay.Finish(this, trace, isUltimate);

    /// <summary>Drops the node's edges to its facts and its children.</summary>
    /// <returns>The former children.</returns>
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
/// Reverse edges, from a subject or a child to the nodes that use it. A header may have a hundred thousand, so an
/// outdated edge is never searched for, but dropped when the list would otherwise grow.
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

    /// <summary>Drops the outdated edges, and returns the rest. The span is valid until an edge is added.</summary>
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
