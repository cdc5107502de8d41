namespace Incr.Makefile.Graph;

/// <summary>All of a target's single-colon rules merged into one, or one of its double-colon rules.</summary>
internal sealed class MergedRule
{
    public List<Edge> Edges { get; } = [];

    /// <summary>The target's deferred depfiles, each with the number of edges that follow its own.</summary>
    public (UnreadDepfile File, int EdgesAfter)[] Depfiles { get; set; } = [];

    public bool HasReadDepfiles { get; set; }

    /// <summary>The rules as written, for as long as some still await their second expansion; otherwise null.</summary>
    public List<MakeRule>? Unexpanded { get; set; }

    public IReadOnlyList<Line>? Recipe { get; set; }

    public string? Stem { get; set; }

    public bool IsDoubleColon { get; init; }

    public bool UsesDefaultRecipe { get; set; }

    /// <summary>The targets that the recipe makes at once; null if it makes only one.</summary>
    public TargetGroup? Group { get; set; }
}

/// <summary>An edge from a target to one of its prerequisites.</summary>
internal readonly record struct Edge(TargetNode Node, bool IsOrderOnly = false)
{
    /// <summary>Whether the edge is from <c>.EXTRA_PREREQS</c>, and so in no automatic variable.</summary>
    public bool IsExtra { get; init; }

    /// <inheritdoc cref="Prerequisite.Waits"/>
    public bool Waits { get; init; }

    public static Edge To(TargetNode node, Prerequisite written) =>
        new(node, written.IsOrderOnly) { Waits = written.Waits };
}

/// <summary>The targets that one run of a recipe makes, in the order written.</summary>
internal sealed class TargetGroup(TargetNode[] members)
{
    public TargetNode[] Members => members;

    /// <summary>Whether the targets are those of a pattern rule, whose recipe need not make them all.</summary>
    public bool IsOfPattern { get; init; }

    /// <summary>The prerequisites of all members, each once. The shared recipe needs them all.</summary>
    public List<Edge> Edges =>
        field ??= [
            .. members
                .SelectMany(member => member.Rules.Where(rule => rule.Group == this))
                .SelectMany(rule => rule.Edges)
                .Except(members.SelectMany(member => (Edge[])[new(member), new(member, IsOrderOnly: true)])),
        ];

    public bool HasReadDepfiles { get; set; }

    /// <summary>The verdict that one member has got for the recipe, if it was that nothing is due.</summary>
    public UpToDate? UpToDate { get; set; }

    /// <summary>The member that began last. The next waits for it, so the recipe never runs twice at once.</summary>
    public TargetNode? Latest { get; set; }

    /// <summary>How the recipe ended; null until it has run.</summary>
    public TargetOutcome? Outcome { get; set; }
}
