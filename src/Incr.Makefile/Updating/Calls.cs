namespace Incr.Makefile.Updating;

/// <summary>Makes the engine's calls for targets.</summary>
/// <param name="pass">That they belong to.</param>
/// <param name="version">Stands for all that its reading has seen.</param>
internal sealed class Calls(Pass pass, Text version)
{
    /// <summary>Whether anything may have failed quietly.</summary>
    public bool MayHaveMissed { get; set; } = true;

    /// <summary>Brings a target up to date.</summary>
    public Expr Update(TargetNode node, TargetNode? parent, bool isOptional)
    {
        var call = node.Call ??= CallFor(KeyOf(node), node, isOptional, update => update.Start(parent));
        return isOptional || !MayHaveMissed ? call : OrAgain(call, node, parent);
    }

    /// <inheritdoc cref="Update.Skip"/>
    public Call Skip(TargetNode node, TargetNode parent, bool isOptional) =>
        CallFor($"{KeyOf(node)}\0skipped", node, isOptional, update => update.Skip(parent));

    /// <summary>
    /// The rule for a link in a chain, or for a Makefile, is chosen in another step than its own, which rests on
    /// nothing that the search saw. So the choice is in its key.
    /// </summary>
    private static string KeyOf(TargetNode node)
    {
        var isChosenElsewhere = node.IsSearched && node.Is(TargetTraits.Intermediate | TargetTraits.Makefile);
        if (!isChosenElsewhere || node.Clauses is not [{ Recipe: [var first, ..] } clause])
            return node.Name;
        var needs = clause.Edges.Select(edge => edge.Node.Name);
        return string.Join('\0', [node.Name, node.Path, first.Text, $"{first.Place?.Offset}", .. needs]);
    }

    /// <summary>What failed quietly for an optional Makefile is tried again, aloud, when it is really needed.</summary>
    private Expr OrAgain(Call call, TargetNode node, TargetNode? parent) =>
        call.Then(value =>
            Outcome.From(value).Status == Status.Missed
                ? CallFor($"{node.Name}\0needed", node, isOptional: false, update => update.Start(parent))
                : value
        );

    private Call CallFor(string key, TargetNode node, bool isOptional, Func<Update, Expr> take) =>
        pass.Making.Update(version, key, step =>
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
        var edges = pass.Graph.Scopes.ImplicitEdgesOf(node);
        var key = string.Join('\0', [node.Name, "found", node.Path, .. edges.Select(edge => edge.Node.Name)]);
        step.ReduceNow(
            pass.Making.Update(version, key, _ =>
            {
                // A header that a depfile lists for the first time is new too, but is parent to nothing.
                if (edges is not [] || pass.Making.WasInLastBuild(step))
                    pass.Making.StopTakingOver();
                return Text.Empty;
            })
        );
    }
}
