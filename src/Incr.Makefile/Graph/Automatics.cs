namespace Incr.Makefile.Graph;

/// <summary><c>$@</c>, <c>$&lt;</c> and their kin.</summary>
internal static class Automatics
{
    /// <param name="scope">The target's.</param>
    /// <param name="target">For <c>$@</c>.</param>
    /// <param name="stem">For <c>$*</c>.</param>
    /// <param name="edges">Its prerequisites.</param>
    /// <param name="isNews">Picks those for <c>$?</c>.</param>
    public static Scope Around(
        Scope scope,
        TargetNode target,
        string stem,
        List<Edge> edges,
        Func<TargetNode, bool> isNews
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
                ("<", target.Clauses is [{ IsLastResort: true }] ? target.Path : all.FirstOrDefault()?.Path ?? ""),
                ("^", Names(distinct)),
                ("+", Names(all)),
                ("?", Names(distinct.Where(isNews))),
                ("|", Names(orderOnly.Except(all))),
            ]
        );
    }

    private static string Names(IEnumerable<TargetNode> nodes) =>
        Words.Join(nodes.Select(node => node.Member?.Name ?? node.Path));
}
