namespace Incr.Makefile.Graph;

/// <summary>Defines <c>$@</c>, <c>$&lt;</c> and the other automatic variables.</summary>
internal static class AutomaticVariables
{
    /// <summary>Gives a scope within the target's own that has the automatic variables.</summary>
    /// <param name="isChanged">Picks the prerequisites for <c>$?</c>, which is empty without it.</param>
    public static Scope AddTo(
        Scope scope,
        TargetNode target,
        string stem,
        List<Edge> edges,
        Func<TargetNode, bool>? isChanged = null
    )
    {
        var all = edges
            .Where(edge => edge is { IsExtra: false, IsOrderOnly: false })
            .Select(edge => edge.Node)
            .ToList();
        var orderOnly = edges.Where(edge => edge is { IsExtra: false, IsOrderOnly: true }).Select(edge => edge.Node);
        var distinct = all.DistinctBy(node => node.Path).ToList();
        return scope.With(
            [
                ("@", target.Member?.Archive ?? target.Path),
                ("%", target.Member?.Name ?? ""),
                ("*", stem),
                ("<", target.Rules is [{ UsesDefaultRecipe: true }] ? target.Path : all.FirstOrDefault()?.Path ?? ""),
                ("^", Names(distinct)),
                ("+", Names(all)),
                ("?", isChanged is null ? "" : Names(distinct.Where(isChanged))),
                ("|", Names(orderOnly.Except(all))),
            ]
        );
    }

    private static string Names(IEnumerable<TargetNode> nodes) =>
        Words.Join(nodes.Select(node => node.Member?.Name ?? node.Path));
}
