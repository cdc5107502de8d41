namespace Incr.Build;

/// <summary>The files of the rules with <c>cache: local</c>, which no other command may take to a farm.</summary>
internal sealed class LocalOutputs(Session session)
{
    private (Plan Plan, HashSet<string> Paths)? found;

    /// <summary>On the graph's thread. The set does not change afterwards.</summary>
    public HashSet<string> All => (found = found?.Plan == session.Plan ? found : (session.Plan, Find())).Value.Paths;

    private HashSet<string> Find()
    {
        var rules = session.Rules!;
        var hasLocalTask = rules.Set.Tasks.Any(task => task.MayBeLocal);
        if (!hasLocalTask && !rules.Set.Rules.Any(rule => rule.MayBeLocal))
            return [];
        var recorded = session.Ledger.All.Where(entry =>
            entry.Origin != OutputOrigin.ParentFolder && IsLocal(entry.Owner ?? entry.Path)
        );
        return [.. session.Plan.Outputs.Where(IsLocal), .. recorded.Select(entry => entry.Path)];

        // Of a call that was taken over the task is not known, so it may be any.
        bool IsLocal(string path) =>
            (session.Plan.OwnerOf(path) ?? rules.Named(path)) is { Rule.HasCommand: true } owner
                ? owner.Rule.MayBeLocal
                : hasLocalTask || rules.Matching(path).Any(match => match.Rule.MayBeLocal);
    }
}
