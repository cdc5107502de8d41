namespace Incr.Makefile.Graph;

/// <summary>
/// The variables that each target sees: its own, its patterns', and those of the target that first needed it.
/// </summary>
internal sealed class Scopes(ParsedMakefile makefile)
{
    /// <summary>The most particular comes last, and so wins.</summary>
    private readonly PatternAssignment[] patterns =
    [
        .. makefile.Rules.PatternAssignments.OrderBy(each => each.Pattern.Prefix.Length + each.Pattern.Suffix!.Length),
    ];

    private readonly Dictionary<TargetNode, Dictionary<string, Variable>> matched = [];

    /// <summary>For each target that a pattern rule makes, the prerequisites that the rule has given it.</summary>
    private readonly Dictionary<TargetNode, List<Edge>> implicitEdges = [];

    /// <summary>Whether any target has variables to hand down, so that it matters which first needs a file.</summary>
    public bool AreInherited { get; } =
        makefile.Rules.PatternAssignments.Count > 0 || makefile.Rules.Targets.Values.Any(target => target.HasVariables);

    public void NoteImplicitEdges(TargetNode node, List<Edge> edges)
    {
        if (AreInherited)
            implicitEdges[node] = edges;
    }

    /// <summary>Empty unless a pattern rule has been chosen for it.</summary>
    public IReadOnlyList<Edge> ImplicitEdgesOf(TargetNode node) => implicitEdges.GetValueOrDefault(node) ?? [];

    /// <summary>Call it before any prerequisite of the node is looked at.</summary>
    public void Enter(TargetNode node, TargetNode? parent)
    {
        node.Parent = parent;
        node.Context = Layered(node) ?? ContextAbove(node);
    }

    public Scope Of(TargetNode node) => Layered(node) ?? new Scope([], ContextAbove(node), Inherits: true);

    private Scope ContextAbove(TargetNode node) => node.Parent?.Context ?? makefile.Globals;

    /// <returns>
    /// Null if it has no variables to add, so that a long chain of targets is no long chain of scopes.
    /// </returns>
    private Scope? Layered(TargetNode node)
    {
        var inner = FromPatterns(node) is { } variables
            ? new Scope(variables, ContextAbove(node), Inherits: true)
            : null;
        return makefile.Rules.Targets.GetValueOrDefault(node.Name) is { HasVariables: true } target
            ? new Scope(target.Variables, inner ?? ContextAbove(node), Inherits: inner is null)
            : inner;
    }

    private Dictionary<string, Variable>? FromPatterns(TargetNode node)
    {
        if (matched.TryGetValue(node, out var variables))
            return variables;
        foreach (var (pattern, assignment, place) in patterns)
        {
            if (pattern.StemOf(node.Name) is null or "")
                continue;
            matched[node] = variables ??= [];
            var expander = new Expander(makefile, new Scope(variables, makefile.Globals, Inherits: true), place);
            new Assigner(expander, variables).Apply(assignment, VariableOrigin.File);
        }

        return variables;
    }
}
