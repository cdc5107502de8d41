namespace Incr.Makefile;

/// <summary>How a recipe's environment differs from incr's own.</summary>
internal sealed class Exports
{
    private const string Level = "MAKELEVEL";

    public Exports(Expander expander)
    {
        var (makefile, invocation) = (expander.Makefile, expander.Outside.Invocation);
        var visible = new Dictionary<string, Variable>();
        for (var scope = expander.Scope; scope is not null; scope = scope.Outer)
        {
            foreach (var variable in scope.Own.Values.Where(variable => IsExported(variable, makefile)))
                visible.TryAdd(variable.Name, variable);
        }

        var set = visible
            .Values.Where(variable => IsSet(variable, makefile))
            .Select(variable => (variable.Name, Value: expander.ValueOf(variable.Name)));
        Set =
        [
            .. set.Concat(invocation.ForInnerBuilds.Select(each => (Name: each.Key, each.Value)))
                .Append((Name: Level, Value: $"{invocation.Level + 1}"))
                .Reverse()
                .DistinctBy(each => each.Name)
                .Select(each => new Build.Assignment(each.Name, each.Value, each.Value)),
        ];
        Unset = [.. invocation.Environment.Keys.Where(name => name != "SHELL" && !visible.ContainsKey(name))];
    }

    public Build.Assignment[] Set { get; }

    public HashSet<string> Unset { get; }

    /// <summary>Whether recipes get it, and not just as incr got it.</summary>
    public static bool IsSet(Variable variable, ParsedMakefile makefile) =>
        variable.Source is null && IsExported(variable, makefile);

    private static bool IsExported(Variable variable, ParsedMakefile makefile) =>
        variable.IsExported
        ?? (
            variable.Origin == Origin.Automatic
                ? false
                : makefile.Globals.Own.GetValueOrDefault(variable.Name)?.IsExported
        )
        ?? (
            variable.Origin != Origin.Default
            && (
                variable.Origin is Origin.CommandLine or Origin.Environment
                || variable.Name == "MAKEFILES"
                || makefile.ExportsAll
                || makefile.Rules.ExportsAll
            )
            && variable.Name is not ("SHELL" or "MAKE_RESTARTS" or [>= '0' and <= '9', ..])
            && variable.Name.All(c => c == '_' || char.IsAsciiLetterOrDigit(c))
        );
}
