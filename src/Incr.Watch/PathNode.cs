namespace Incr.Watch;

/// <summary>A real path, there or not, with the subjects that a change at it would concern.</summary>
internal sealed class PathNode(PathNode? parent, string name)
{
    private Dictionary<string, PathNode>? children;

    /// <summary>Nearly every node has just one.</summary>
    private Subject? first;

    private HashSet<Subject>? others;

    public PathNode? Parent => parent;

    public string Path => parent is null ? name : Paths.Join(parent.Path, name);

    /// <summary>If so, it is a folder, and an event will say when that ends.</summary>
    public bool IsWatched { get; set; }

    /// <summary>It is the project's folder or one above, and is taken to stay where it is.</summary>
    public bool IsFixed { get; set; }

    /// <summary>The subjects that its entries concern: those that match a wildcard, or with null, all.</summary>
    public Dictionary<Subject, string?>? Readers { get; set; }

    public IEnumerable<PathNode> Children => children?.Values ?? Enumerable.Empty<PathNode>();

    public IEnumerable<Subject> Subjects => first is null ? [] : [first, .. others ?? []];

    public PathNode? Find(string child) => children?.GetValueOrDefault(child);

    public PathNode Enter(string child) => Find(child) ?? ((children ??= [])[child] = new PathNode(this, child));

    public void Add(Subject subject)
    {
        if ((first ??= subject) != subject)
            (others ??= []).Add(subject);
    }

    public IEnumerable<PathNode> WithAllBeneath()
    {
        for (var pending = new Stack<PathNode>([this]); pending.TryPop(out var node);)
        {
            yield return node;
            foreach (var child in node.Children)
                pending.Push(child);
        }
    }
}
