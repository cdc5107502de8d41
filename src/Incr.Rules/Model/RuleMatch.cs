namespace Incr.Rules.Model;

/// <summary>A rule, applied to one target.</summary>
/// <param name="Rule">The rule.</param>
/// <param name="Target">Its main output.</param>
/// <param name="Stem">What <c>%</c> stands for; null unless the rule is a pattern.</param>
/// <param name="Addition">A rule without a command that gives this one target more inputs and variables.</param>
public sealed record RuleMatch(Rule Rule, string Target, string? Stem = null, Rule? Addition = null)
{
    /// <summary>For whatever its expressions have to build.</summary>
    public Demand Demand { get; init; }

    /// <summary>For a recipe that appends: those of the deps that are new.</summary>
    public string[] Added { get; init; } = [];

    /// <summary>It is only being looked into, so the names that it lists will do for its deps.</summary>
    public bool IsCandidate { get; init; }

    /// <summary>Set while the rule is being expanded.</summary>
    public IRuleFinder Finder { get; init; } = null!;
}

/// <summary>Lets a rule ask about others.</summary>
public interface IRuleFinder
{
    /// <summary>The one name of a path.</summary>
    string Canonical(string path);

    /// <returns>Null if no rule or call makes it.</returns>
    RuleMatch? MakerOf(Need need);
}
