namespace Incr.Makefile.Rules;

/// <summary>A name that has rules or variables of its own.</summary>
public sealed class Target(string name)
{
    private Dictionary<string, Variable>? variables;

    public string Name => name;

    /// <summary>The target's rules. Single-colon rules add up, and the one with the recipe comes first.</summary>
    public List<MakeRule> Rules { get; } = [];

    public Dictionary<string, Variable> Variables => variables ??= [];

    public bool HasVariables => variables is not null;

    public Variable? FindVariable(string variable) => variables?.GetValueOrDefault(variable);
}
