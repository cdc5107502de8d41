namespace Incr.Rules.Translating;

/// <inheritdoc cref="IRuleIndex"/>
/// <param name="step">The step of the action's rule.</param>
internal sealed class RuleIndex(
    Step step,
    RuleSearch search,
    RuleState state,
    Senses senses,
    Ledger ledger,
    OutputGuard outputGuard
) : IRuleIndex
{
    private HashSet<string> Dependents =>
        field ??= [.. PendingGraph.Above(step).Select(above => state.Plan.MatchOf(above)?.Target).OfType<string>()];

    public HashSet<string> LocalOutputs => state.Plan.LocalOutputs;

    public bool IsClaimed(string path) => state.Plan.OwnerOf(path) is not null;

    public string? TargetThatMakes(string path) =>
        state.Plan.RuleFor(path) is { Rule.MakesFiles: true } match ? match.Target : null;

    public bool IsSourceFile(Fact file) => state.Plan.IsSourceFile(file);

    /// <summary>Whether the action could be made to wait for a target that an earlier build made.</summary>
    public bool CanAwait(string target) => IsClaimed(target) || search.Find(target) is { Rule.MakesFiles: true };

    /// <summary>Task calls cannot be looked up by name, so with any task defined, any target may have a rule.</summary>
    public bool MayHaveRule(string target) => state.Rules.Set.Tasks.Count > 0 || CanAwait(target);

    public bool IsLeftover(string target) =>
        !state.Rules.HasTasksWithTargets
        && !CanAwait(target)
        && outputGuard.StatusOf(target) == OutputStatus.AsLeft
        && ledger.IsLeftover(senses.World.Observe(senses.Unfollowed[target]));

    public bool IsDependencyOf(string target) => Dependents.Contains(target);
}
