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
        var all = edges.Where(edge => edge is { IsExtra: false, IsOrderOnly: false }).Select(edge => edge.Node);
        var orderOnly = edges.Where(edge => edge is { IsExtra: false, IsOrderOnly: true }).Select(edge => edge.Node);
        var distinct = all.DistinctBy(node => node.Path);
        var inner = scope.With(
            [
                ("@", target.Member?.Archive ?? target.Path),
                ("%", target.Member?.Name ?? ""),
                ("*", stem),
                ("<", target.Rules is [{ UsesDefaultRecipe: true }] ? target.Path : all.FirstOrDefault()?.Path ?? ""),
            ]
        );
        AddList("^", distinct);
        AddList("+", all);
        AddList("?", isChanged is null ? [] : distinct.Where(isChanged));
        AddList("|", orderOnly.Except(all));
        return inner;

        void AddList(string name, IEnumerable<TargetNode> nodes) =>
            inner.Own[name] = Variable.Lazy(name, () => Names(nodes));
    }

    private static string Names(IEnumerable<TargetNode> nodes) =>
        Words.Join(nodes.Select(node => node.Member?.Name ?? node.Path));
}
