namespace Incr.Makefile.Graph;

/// <summary>The variables that each target sees: its own, its patterns', and its parent's.</summary>
internal sealed class TargetScopes(ParsedMakefile makefile)
{
    /// <summary>The pattern-specific assignments. The longest pattern comes last, and so wins.</summary>
    private readonly PatternAssignment[] patterns =
    [
        .. makefile.Rules.PatternAssignments.OrderBy(each => each.Pattern.Prefix.Length + each.Pattern.Suffix!.Length),
    ];

    private readonly Dictionary<TargetNode, Dictionary<string, Variable>> matched = [];

    /// <summary>Whether any target has variables to hand down, so that it matters which first needs a file.</summary>
    public bool AreInherited { get; } =
        makefile.Rules.PatternAssignments.Count > 0 || makefile.Rules.Targets.Values.Any(target => target.HasVariables);

    /// <summary>Sets a node's parent and variables. Call it before any of its prerequisites is looked at.</summary>
    public void Enter(TargetNode node, TargetNode? parent)
    {
        node.Parent = parent;
        node.Context = Layered(node) ?? ContextAbove(node);
    }

    public Scope Of(TargetNode node) => Layered(node) ?? new Scope([], ContextAbove(node), Inherits: true);

    private Scope ContextAbove(TargetNode node) => node.Parent?.Context ?? makefile.Globals;

    /// <summary>A scope with the node's own variables. Null if it has none, so that scope chains stay short.</summary>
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
