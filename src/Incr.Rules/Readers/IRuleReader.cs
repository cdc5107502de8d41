namespace Incr.Rules.Readers;

/// <summary>
/// Turns a rule file into rules that can all be looked up ahead of the build. <c>RuleFrontEnd</c> does the rest.
/// </summary>
public interface IRuleReader
{
    /// <summary>Changes whenever the same text may come to mean other commands.</summary>
    string Version { get; }

    RuleSet Read(RuleRequest request, RuleReadContext reading);
}
