namespace Incr.Makefile.Graph;

/// <summary>A file or a target that the rules name, and what this build has found out about it.</summary>
internal sealed class TargetNode(string name)
{
    public string Name { get; } = name;

    /// <summary>Where the file is. It differs from the name if a search path has found it elsewhere.</summary>
    public string Path { get; set; } = name;

    public ArchiveMember? Member { get; } = ArchiveMember.Parse(name);

    public TargetTraits Traits { get; set; }

    /// <summary>One rule for each <c>::</c> rule; otherwise at most one. A source file has none.</summary>
    public List<MergedRule> Rules => field ??= [];

    public bool HasRecipe => Rules.Exists(rule => rule.Recipe is not null);

    public IEnumerable<Edge> Edges => Rules.SelectMany(rule => rule.Edges);

    /// <summary>The prerequisites that a pattern rule has given this target.</summary>
    public IReadOnlyList<Edge> ImplicitEdges { get; set; } = [];

    /// <summary>Whether the search for a pattern rule is done, or must not be made.</summary>
    public bool IsSearched { get; set; }

    public bool IsLocated { get; set; }

    /// <summary>The first target that needed this one, and whose variables it inherits.</summary>
    public TargetNode? Parent { get; set; }

    /// <summary>The variables that this target's prerequisites inherit.</summary>
    public Scope? Context { get; set; }

    /// <summary>The file's time, as <see cref="FileTimes"/> last read it; null if it must be read.</summary>
    public long? Time { get; set; }

    /// <summary>
    /// For the first member of a <c>&amp;:</c> group to be updated: all members, whose oldest time counts.
    /// </summary>
    public TargetNode[]? AnswersFor { get; set; }

    /// <summary>The engine's call that updates this target; null until some target needs it.</summary>
    public Call? Call { get; set; }

    /// <summary>The step that updates this target; null until it begins, or if its call is taken over.</summary>
    public Step? Step { get; set; }

    public bool IsBegun => Step is not null;

    public bool IsPending { get; set; }

    /// <summary>Whether a command has been started for this target, or for something that it needs.</summary>
    public CausedWork Work { get; set; }

    /// <summary>For a missing Makefile, its <c>include</c>, which is reported before the error in making it.</summary>
    public Inclusion? Inclusion { get; set; }

    /// <summary>This node, and then each target that it is being made for.</summary>
    public IEnumerable<TargetNode> SelfAndParents => Traversal.Chain(this, node => node.Parent);

    public bool Is(TargetTraits any) => (Traits & any) != 0;

    public void NoteWork(CausedWork work = CausedWork.InThisBuild)
    {
        foreach (var above in SelfAndParents.TakeWhile(above => above.Work < work))
            above.Work = work;
    }

    public override string ToString() => Path;
}

/// <summary>Whether a goal has commands, which decides whether make says that there is nothing to be done.</summary>
internal enum CausedWork
{
    None,
    InThisBuild,
    InEveryBuild,
}
