namespace Incr.Build;

/// <summary>A real path, there or not, with the subjects that a change at it would concern.</summary>
internal sealed class Spot(Spot? parent, string name)
{
    private Dictionary<string, Spot>? children;

    /// <summary>Nearly every spot has just one.</summary>
    private Subject? first;

    private HashSet<Subject>? others;

    public Spot? Parent => parent;

    public string Path => parent is null ? name : Paths.Join(parent.Path, name);

    /// <summary>If so, it is a folder, and an event will say when that ends.</summary>
    public bool IsWatched { get; set; }

    /// <summary>It is the project's folder or one above, and is taken to stay where it is.</summary>
    public bool IsFixed { get; set; }

    /// <summary>The subjects that its entries concern: those that match a wildcard, or with null, all.</summary>
    public Dictionary<Subject, string?>? Readers { get; set; }

    public IEnumerable<Spot> Children => children?.Values ?? Enumerable.Empty<Spot>();

    public IEnumerable<Subject> Subjects => first is null ? [] : [first, .. others ?? []];

    public Spot? Find(string child) => children?.GetValueOrDefault(child);

    public Spot Enter(string child) => Find(child) ?? ((children ??= [])[child] = new Spot(this, child));

    public void Add(Subject subject)
    {
        if ((first ??= subject) != subject)
            (others ??= []).Add(subject);
    }

    public IEnumerable<Spot> WithAllBeneath()
    {
        for (var pending = new Stack<Spot>([this]); pending.TryPop(out var spot);)
        {
            yield return spot;
            foreach (var child in spot.Children)
                pending.Push(child);
        }
    }
}
