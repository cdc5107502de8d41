namespace Incr.Watch;

/// <summary>
/// A path without links, which need not exist, and the subjects that a change at that path would affect.
/// </summary>
internal sealed class PathNode(PathNode? parent, string name)
{
    private Dictionary<string, PathNode>? children;

    /// <summary>The first subject is kept outside the set, since nearly every node has just one.</summary>
    private Subject? first;

    private HashSet<Subject>? others;

    public PathNode? Parent => parent;

    public string Path => parent is null ? name : Paths.Join(parent.Path, name);

    /// <summary>
    /// Whether the path is a folder that is being watched. An event will tell when it is moved or removed.
    /// </summary>
    public bool IsWatched { get; set; }

    /// <summary>
    /// Whether this is the project's folder or one above it. Those are assumed to stay where they are.
    /// </summary>
    public bool IsFixed { get; set; }

    /// <summary>
    /// The subjects that list this folder, each with the wildcard that it matches entries by, or null for all.
    /// </summary>
    public Dictionary<Subject, string?>? Readers { get; set; }

    /// <summary>The stored folders that are here, or that lead through a link here.</summary>
    public List<StoredFolder>? StoredFolders { get; set; }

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
