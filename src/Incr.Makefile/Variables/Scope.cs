namespace Incr.Makefile.Variables;

/// <summary>A set of variables, and the scope in which to look for any other name.</summary>
/// <param name="Own">The global variables, a target's, or those of one <c>foreach</c> or <c>call</c>.</param>
/// <param name="Inherits">Whether the outer scope's private variables, a parent's or global, are hidden.</param>
public sealed record Scope(Dictionary<string, Variable> Own, Scope? Outer = null, bool Inherits = false)
{
    /// <summary>In the global scope: the old values of variables that recipes have set with <c>eval</c>.</summary>
    private Dictionary<string, Variable?>? asRead;
    private bool showsAsRead;

    /// <summary>
    /// Spares looking for most names in the scopes of calls, which lie many deep around each reference.
    /// </summary>
    private int longestName = int.MaxValue;

    /// <summary>How many numbered arguments the enclosing calls have. An inner <c>call</c> hides them all.</summary>
    internal int Arguments { get; init; }

    /// <summary>Set in the global scope, so that a step which finds a name unset rests on that.</summary>
    internal TrackedFileSystem? FileSystem { get; init; }

    public Variable? Find(string name) => Search(name, seesPrivate: true).Variable;

    /// <summary>Defines a simple variable in this scope, whatever the origin of the one that it replaces.</summary>
    internal Variable Set(string name, string value, VariableOrigin origin) =>
        Own[name] = new Variable(name, value, isRecursive: false, origin);

    /// <summary>The variable of a name, and then each outer variable that it hides.</summary>
    internal IEnumerable<Variable> FindAll(string name)
    {
        for (var found = Search(name, seesPrivate: true); found is ({ } variable, { } scope, var seesPrivate);)
        {
            yield return variable;
            found = scope.Outer is { } outer ? outer.Search(name, seesPrivate && !scope.Inherits) : default;
        }
    }

    /// <summary>Starts keeping old values for <see cref="AsRead"/>. Call it once the Makefile is read.</summary>
    internal void KeepAsRead() => asRead = [];

    /// <summary>Keeps a variable's old value for <see cref="AsRead"/>. Call it before the variable is set.</summary>
    internal void ExpectChange(string name) => asRead?.TryAdd(name, Own.GetValueOrDefault(name)?.Copy());

    /// <summary>
    /// Expands with the variables as reading left them. Which recipes run differs from build to build, so a target is
    /// judged without what their <c>eval</c> calls have set.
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

    /// <param name="isCall">Whether the variables are the numbered arguments of a <c>call</c>.</param>
    internal Scope With(ReadOnlySpan<(string Name, string Value)> locals, bool isCall = false)
    {
        var (own, longest) = (new Dictionary<string, Variable>(locals.Length), 0);
        foreach (var (name, value) in locals)
        {
            own[name] = new Variable(name, value, isRecursive: false, VariableOrigin.Automatic);
            longest = Math.Max(longest, name.Length);
        }

        return new(own, this) { Arguments = isCall ? locals.Length : Arguments, longestName = longest };
    }

    private (Variable? Variable, Scope? In, bool SeesPrivate) Search(string name, bool seesPrivate)
    {
        for (var scope = this; scope is not null; scope = scope.Outer)
        {
            if (name.Length > scope.longestName)
                continue;
            if (!scope.showsAsRead || !scope.asRead!.TryGetValue(name, out var variable))
                variable = scope.Own.GetValueOrDefault(name);
            if (variable is null or { Origin: VariableOrigin.Default } && !name.StartsWith('.'))
                scope.FileSystem?.RestOnVariable(name);
            if (variable is not null && (seesPrivate || !variable.IsPrivate))
                return (variable, scope, seesPrivate);
            seesPrivate &= !scope.Inherits;
        }

        return default;
    }
}
