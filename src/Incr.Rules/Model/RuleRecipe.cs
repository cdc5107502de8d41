namespace Incr.Rules.Model;

/// <summary>The recipe that a rule gives. A reader without tasks or fingerprints sets only what is inherited.</summary>
public sealed record RuleRecipe(IReadOnlyList<Script> Scripts, IReadOnlyList<EnvironmentVariable> Environment)
    : Recipe(Scripts, Environment)
{
    /// <summary>The words in its scripts that came from task calls. What those calls make is an input too.</summary>
    public IReadOnlyList<Dependency> Mentions { get; init; } = [];

    public IReadOnlyList<Fingerprint> Fingerprints { get; init; } = [];
}

/// <summary>A script whose output counts in place of an input's content, as <c>nm -D</c> may for a library.</summary>
/// <param name="Pattern">The inputs that it applies to: a name, or a pattern with one <c>%</c>.</param>
/// <param name="ScriptFor">Gives the script for one input.</param>
public sealed record Fingerprint(string Pattern, Func<string, Deferred<string>> ScriptFor, Place Place);
