namespace Incr.Makefile;

/// <summary>
/// The variables that recipes have set with <c>eval</c>. Which recipes run differs from build to build, so a target is
/// judged with the values as they were read.
/// </summary>
internal sealed class LateChanges
{
    private readonly Dictionary<(Dictionary<string, Variable> In, string Name), Variable?> others = [];

    /// <summary>Call it before a variable is set.</summary>
    public void Expect(Dictionary<string, Variable> variables, string name) =>
        others.TryAdd((variables, name), variables.GetValueOrDefault(name)?.Copy());

    public T Without<T>(Func<T> expand)
    {
        Swap();
        try
        {
            return expand();
        }
        finally
        {
            Swap();
        }
    }

    private void Swap()
    {
        foreach (var ((variables, name), other) in others.Count == 0 ? [] : others.ToArray())
        {
            variables.Remove(name, out var present);
            others[(variables, name)] = present;
            if (other is not null)
                variables[name] = other;
        }
    }
}
