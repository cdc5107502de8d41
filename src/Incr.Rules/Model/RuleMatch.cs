namespace Incr.Rules.Model;

/// <summary>A rule, applied to one target. A reader without patterns or tasks needs only the target.</summary>
/// <param name="Target">The main output, with any stem filled in.</param>
/// <param name="Stem">What <c>%</c> stands for; null unless the rule is a pattern.</param>
/// <param name="Addition">
/// For a pattern rule: a rule without a command that gives this one target more deps and variables.
/// </param>
public sealed record RuleMatch(Rule Rule, string Target, string? Stem = null, Rule? Addition = null)
{
    /// <summary>The demand to pass on if expanding the rule has to build something.</summary>
    public Demand Demand { get; init; }

    /// <summary>For a recipe that appends to its outputs: the deps that are new since the last run.</summary>
    public string[] AddedDeps { get; init; } = [];

    /// <summary>
    /// True if the rule is only inspected, as when a pattern is tried. It may then give its deps as they are written,
    /// such as a program's sources in place of its objects.
    /// </summary>
    public bool IsCandidate { get; init; }

    /// <summary>Looks up other rules. It is set in every match that is passed to a rule's methods.</summary>
    public IRuleFinder Finder { get; init; } = null!;
}

/// <summary>Lets a rule look up other rules while it is expanded. incr implements this, not the reader.</summary>
public interface IRuleFinder
{
    /// <summary>The name by which incr knows a path, however it is spelled.</summary>
    string Canonical(string path);

    /// <returns>The rule or task call that makes the name, or null if there is none.</returns>
    RuleMatch? MakerOf(Dependency dep);
}
