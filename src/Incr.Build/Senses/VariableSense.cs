namespace Incr.Build;

/// <summary>Environment variables: one, or several at once with spaces between their names.</summary>
internal sealed class VariableSense(IReadOnlyDictionary<string, string> environment) : Sense((byte)SenseTag.Variable)
{
    public string? Get(Step step, string name)
    {
        step.Observe(this[name]);
        return environment.GetValueOrDefault(name);
    }

    public bool IsSet(string name) => environment.ContainsKey(name);

    public override Reading Read(string name, Reading last) =>
        new(
            Digest.Of(
                string.Join(
                    '\0',
                    name.Split(' ').Select(each => environment.TryGetValue(each, out var value) ? "=" + value : "")
                )
            )
        );
}
