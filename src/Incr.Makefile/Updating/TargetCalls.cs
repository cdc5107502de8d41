namespace Incr.Makefile.Updating;

/// <summary>Makes the engine's <c>update</c> calls for targets.</summary>
/// <param name="version">A digest of all that reading saw: files, listings, probes and the environment.</param>
internal sealed class TargetCalls(MakePass pass, Text version)
{
    /// <summary>Whether some target may have failed on the way to an optional Makefile.</summary>
    public bool MayHaveFailedSilently { get; set; } = true;

    public Expr Update(TargetNode node, TargetNode? parent, bool isOptional)
    {
        var call = node.Call ??= CallFor(KeyOf(node), node, isOptional, update => update.Start(parent));
        return isOptional || !MayHaveFailedSilently ? call : RetryIfFailedSilently(call, node, parent);
    }

    /// <inheritdoc cref="TargetUpdate.Skip"/>
    public Call Skip(TargetNode node, TargetNode parent, bool isOptional) =>
        CallFor($"{KeyOf(node)}\0skipped", node, isOptional, update => update.Skip(parent));

    /// <summary>
    /// The name in a target's call. The pattern rule for an intermediate file or a Makefile is chosen in another step,
    /// so the target's own step rests on nothing that the search saw. The choice is therefore part of the name.
    /// </summary>
    private static string KeyOf(TargetNode node)
    {
        var isChosenElsewhere = node.IsSearched && node.Is(TargetTraits.Intermediate | TargetTraits.Makefile);
        if (!isChosenElsewhere || node.Rules is not [{ Recipe: [var first, ..] } rule])
            return node.Name;
        var needs = rule.Edges.Select(edge => edge.Node.Name);
        return string.Join('\0', [node.Name, node.Path, first.Text, $"{first.Place?.Offset}", .. needs]);
    }

    /// <summary>A target that failed silently for an optional Makefile is tried again once it is needed.</summary>
    private Expr RetryIfFailedSilently(Call call, TargetNode node, TargetNode? parent) =>
        call.Then(value =>
            TargetOutcome.From(value).Status == TargetStatus.FailedSilently
                ? CallFor($"{node.Name}\0needed", node, isOptional: false, update => update.Start(parent))
                : value
        );

    private Call CallFor(string key, TargetNode node, bool isOptional, Func<TargetUpdate, Expr> take) =>
        pass.Build.Update(version, key, step =>
            pass.Within(step, () =>
            {
                var outcome = take(new(pass, step, node, isOptional));
                if (pass.ContentCheck is not null && pass.Graph.Scopes.AreInherited)
                    NoticeOtherEdges(step, node);
                return outcome;
            })
        );

    /// <summary>
    /// A target inherits variables from the first that needs it, and no key or fact says which that was. With the same
    /// Makefile it can change only when a search, for a pattern rule or along <c>VPATH</c>, gives some target other
    /// prerequisites. So the step makes an empty call that is named for what the searches found. That call is taken
    /// over as long as they find the same; when it has to be reduced, any target to come may have another parent.
    /// </summary>
    private void NoticeOtherEdges(Step step, TargetNode node)
    {
        var edges = node.ImplicitEdges;
        var key = string.Join('\0', [node.Name, "found", node.Path, .. edges.Select(edge => edge.Node.Name)]);
        step.ReduceNow(
            pass.Build.Update(version, key, _ =>
            {
                // A header that a depfile lists for the first time is new too, but is parent to nothing.
                if (edges is not [] || !pass.Build.State.Reduction.Graph.IsNew(step))
                    pass.Build.State.Reduction.Reducer.HasStoppedTakingOver = true;
                return Text.Empty;
            })
        );
    }
}
