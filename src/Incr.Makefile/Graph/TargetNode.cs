namespace Incr.Makefile.Graph;

/// <summary>What the special targets and the command line say of a file.</summary>
[Flags]
internal enum TargetTraits
{
    None = 0,
    Phony = 1,
    Precious = 2,

    /// <summary>It is made only if something that needs it is due, and removed afterwards.</summary>
    Intermediate = 4,

    /// <summary>It is not removed, even if it is intermediate.</summary>
    Secondary = 8,
    Silent = 16,
    IgnoresErrors = 32,

    /// <summary>Its time is kept in whole seconds.</summary>
    CoarseTime = 64,

    /// <summary>By <c>-o</c>.</summary>
    Old = 128,

    /// <summary>By <c>-W</c>.</summary>
    New = 256,
    Goal = 512,
    Makefile = 1024,
}

/// <summary>A file or a target that the rules name, and what this build has found out about it.</summary>
internal sealed class TargetNode(string name)
{
    public string Name { get; } = name;

    /// <summary>Where it is, which a search may have found to be elsewhere.</summary>
    public string Path { get; set; } = name;

    public ArchiveMember? Member { get; } = ArchiveMember.Parse(name);

    public TargetTraits Traits { get; set; }

    /// <summary>One for each double-colon rule; otherwise at most one. Without any it is no target.</summary>
    public List<Clause> Clauses => field ??= [];

    public bool HasRecipe => Clauses.Exists(clause => clause.Recipe is not null);

    /// <summary>Whether no pattern rule is to be looked for, or looked for again.</summary>
    public bool IsSearched { get; set; }

    public bool IsLocated { get; set; }

    /// <summary>The first that needed it, whose variables it inherits.</summary>
    public TargetNode? Parent { get; set; }

    /// <summary>What its prerequisites inherit.</summary>
    public Scope? Context { get; set; }

    /// <summary>Null until it is asked for.</summary>
    public long? Time { get; set; }

    /// <summary>Null until it is asked for.</summary>
    public Call? Call { get; set; }

    /// <summary>Null until it is begun, and for good if its call is taken over from an earlier build.</summary>
    public Step? Step { get; set; }

    public bool IsBegun => Step is not null;

    public bool IsPending { get; set; }

    /// <summary>Whether a command has been started for it, or for something that it needs.</summary>
    public bool HasCausedWork { get; set; }

    /// <summary>For a missing Makefile: to be said before the error that keeps it from being made.</summary>
    public Inclusion? Inclusion { get; set; }

    /// <summary>Itself, and then those that it is being made for.</summary>
    public IEnumerable<TargetNode> Lineage
    {
        get
        {
            for (var node = this; node is not null; node = node.Parent)
                yield return node;
        }
    }

    public bool Is(TargetTraits any) => (Traits & any) != 0;

    public void NoteWork()
    {
        foreach (var above in Lineage.TakeWhile(above => !above.HasCausedWork))
            above.HasCausedWork = true;
    }

    public override string ToString() => Path;
}

/// <summary>A prerequisite.</summary>
internal readonly record struct Edge(TargetNode Node, bool IsOrderOnly = false)
{
    /// <summary>From <c>.EXTRA_PREREQS</c>, and so in no automatic variable.</summary>
    public bool IsExtra { get; init; }
}

/// <summary>A recipe and all the prerequisites that call for it.</summary>
internal sealed class Clause
{
    public List<Edge> Edges { get; } = [];

    /// <summary>Each with the number of edges that are to follow its own.</summary>
    public (UnreadDepfile File, int EdgesAfter)[] Depfiles { get; set; } = [];

    public bool HasReadDepfiles { get; set; }

    public IReadOnlyList<Line>? Recipe { get; set; }

    public string? Stem { get; set; }

    public bool IsDoubleColon { get; init; }

    /// <summary>Whether its recipe is that of <c>.DEFAULT</c>.</summary>
    public bool IsLastResort { get; set; }

    /// <summary>Null unless the recipe makes several targets at once.</summary>
    public Group? Group { get; set; }
}

/// <summary>Targets that one run of a recipe makes.</summary>
/// <param name="members">In the order written.</param>
internal sealed class Group(TargetNode[] members)
{
    public TargetNode[] Members => members;

    /// <summary>The last that was begun. The next waits for it, and so the recipe never runs twice at once.</summary>
    public TargetNode? Latest { get; set; }

    /// <summary>Null until the recipe has run.</summary>
    public Outcome? Outcome { get; set; }
}
