namespace Incr.Build;

/// <summary>For a host that only reads what is recorded.</summary>
public sealed class NoRules : IRuleReader
{
    public string Version => "none";

    public RuleSet Read(RuleRequest request, RuleReadContext reading) =>
        throw new InvalidOperationException("no rules were expected to be read");
}
