namespace Incr.Rules.Model;

/// <summary>A recipe as a rule gives it, before its calls are built and its fingerprints are bound to a step.</summary>
public sealed record RuleRecipe(IReadOnlyList<Script> Scripts, IReadOnlyList<EnvironmentVariable> Environment)
    : Recipe(Scripts, Environment)
{
    /// <summary>The words in its scripts that came from task calls. What those calls make is an input too.</summary>
    public IReadOnlyList<Need> Mentions { get; init; } = [];

    public IReadOnlyList<Fingerprint> Fingerprints { get; init; } = [];
}

/// <summary>For the inputs that match a pattern: a script whose output stands for the content.</summary>
/// <param name="Pattern">A name, or a pattern with one <c>%</c>.</param>
/// <param name="ScriptFor">Given an input.</param>
/// <param name="Place">Where it was written.</param>
public sealed record Fingerprint(string Pattern, Func<string, Eventual<string>> ScriptFor, Place Place);
