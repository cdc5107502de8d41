namespace Incr.Rules.Translating;

/// <summary>A step that builds one rule, with the rule's match and the demand on it.</summary>
/// <param name="Asked">
/// The match that the step was called with. It differs from <c>Match</c> only for a task call that spells its paths
/// differently from an earlier, equal call.
/// </param>
internal sealed record RuleStep(Step Step, DependencyResolver Resolver, RuleMatch Match, RuleMatch Asked, Demand Demand)
{
    public Rule Rule => Match.Rule;

    /// <inheritdoc cref="BuildAction.LedgerName"/>
    public string LedgerName => Rule.GivesText ? Ledger.PlaceOfValue(Rule.Call!.Key) : Match.Target;
}

/// <summary>The canonical paths that a rule's command writes, and its working folder.</summary>
/// <param name="Folder">Null for the project's folder.</param>
internal sealed record ClaimedPaths(string[] Outputs, string? Depfile, Location? Folder)
{
    public string[] Written { get; } = Depfile is null ? Outputs : [.. Outputs.Except([Depfile]), Depfile];
}
