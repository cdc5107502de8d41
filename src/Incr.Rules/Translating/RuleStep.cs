namespace Incr.Rules.Translating;

/// <summary>The step for one rule.</summary>
/// <param name="Asked">
/// The rule as the step was given it. It differs from the match only for a call in another spelling.
/// </param>
internal sealed record RuleStep(Step Step, NeedResolver Needs, RuleMatch Match, RuleMatch Asked, Demand Demand)
{
    public Rule Rule => Match.Rule;

    /// <inheritdoc cref="BuildAction.LedgerName"/>
    public string LedgerName => Rule.GivesText ? Ledger.PlaceOfValue(Rule.Call!.Key) : Match.Target;
}

/// <summary>
/// The paths that a rule has claimed, each under its one name, and the folder that its command runs in.
/// </summary>
/// <param name="Folder">Null for the project's own.</param>
internal sealed record Claim(string[] Outputs, string? Depfile, Location? Folder)
{
    public string[] Written { get; } = Depfile is null ? Outputs : [.. Outputs.Except([Depfile]), Depfile];
}
