namespace Incr.Makefile.Variables;

/// <summary>Variables, and where to look for those that are not among them.</summary>
/// <param name="Own">The global ones, a target's, or those of one <c>foreach</c> or <c>call</c>.</param>
/// <param name="Outer">Null for the global ones.</param>
/// <param name="Inherits">
/// Whether the outer ones are another target's or global, so that none that is private is seen.
/// </param>
public sealed record Scope(Dictionary<string, Variable> Own, Scope? Outer = null, bool Inherits = false)
{
    /// <summary>
    /// For the global one: the variables that recipes have set with <c>eval</c>, as they were before.
    /// </summary>
    private Dictionary<string, Variable?>? asRead;
    private bool showsAsRead;

    /// <summary>How many numbered arguments the calls around have. An inner call must hide them all.</summary>
    internal int Arguments { get; init; }

    /// <summary>For the global one. A step that finds a name unset rests on the environment's not having it.</summary>
    internal TrackedFileSystem? FileSystem { get; init; }

    public Variable? Find(string name) => Search(name, seesPrivate: true).Variable;

    /// <summary>The variable, and then each that it hides.</summary>
    internal IEnumerable<Variable> FindAll(string name)
    {
        for (var found = Search(name, seesPrivate: true); found is ({ } variable, { } scope, var seesPrivate);)
        {
            yield return variable;
            found = scope.Outer is { } outer ? outer.Search(name, seesPrivate && !scope.Inherits) : default;
        }
    }

    /// <summary>Call it once the Makefile is read.</summary>
    internal void KeepAsRead() => asRead = [];

    /// <summary>Call it before a variable is set.</summary>
    internal void ExpectChange(string name) => asRead?.TryAdd(name, Own.GetValueOrDefault(name)?.Copy());

    /// <summary>
    /// Which recipes run differs from build to build, so a target is judged without what they have set.
    /// </summary>
    internal T AsRead<T>(Func<T> expand)
    {
        showsAsRead = true;
        try
        {
            return expand();
        }
        finally
        {
            showsAsRead = false;
        }
    }

    internal Scope With(IEnumerable<(string Name, string Value)> locals) =>
        new(
            locals.ToDictionary(
                local => local.Name,
                local => new Variable(local.Name, local.Value, isRecursive: false, VariableOrigin.Automatic)
            ),
            this
        )
        {
            Arguments = Arguments,
        };

    private (Variable? Variable, Scope? In, bool SeesPrivate) Search(string name, bool seesPrivate)
    {
        for (var scope = this; scope is not null; scope = scope.Outer)
        {
            var variable =
                scope.showsAsRead && scope.asRead!.TryGetValue(name, out var old)
                    ? old
                    : scope.Own.GetValueOrDefault(name);
            if (variable is null or { Origin: VariableOrigin.Default } && !name.StartsWith('.'))
                scope.FileSystem?.RestOnVariable(name);
            if (variable is not null && (seesPrivate || !variable.IsPrivate))
                return (variable, scope, seesPrivate);
            seesPrivate &= !scope.Inherits;
        }

        return default;
    }
}
