namespace Incr.Actions.Inputs;

/// <summary>The value of one environment variable, or of several with spaces between their names.</summary>
public sealed class VariableSense(IReadOnlyDictionary<string, string> environment, Secrets secrets)
    : Sense((byte)SenseTag.Variable)
{
    /// <summary>The name that stands for the whole environment. No variable's name can hold it.</summary>
    public const string All = "=";

    public string? Get(Step step, string name)
    {
        step.Observe(this[name]);
        return environment.GetValueOrDefault(name);
    }

    /// <summary>
    /// The subject for a variable that the rule file exports, with the digest that it would have in the environment.
    /// </summary>
    public Subject Holding(string name, string value) => this[$"{name}\0{Digest.Of($"={value}")}"];

    public bool IsSet(string name) => environment.ContainsKey(name);

    public override Reading Read(string name, Reading last)
    {
        if (name.Split('\0') is [_, var digest])
            return new(Digest.Parse(digest)!.Value);

        var names = name.Split(' ');
        Array.ForEach(names, secrets.NoteUse);
        var values =
            name == All
                ? environment.Select(each => $"{each.Key}={each.Value}").Order(StringComparer.Ordinal)
                : names.Select(each => environment.TryGetValue(each, out var value) ? "=" + value : "");
        return new(Digest.Of(string.Join('\0', values)));
    }
}
