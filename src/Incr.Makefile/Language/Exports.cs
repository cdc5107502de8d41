namespace Incr.Makefile.Language;

/// <summary>How a recipe's environment differs from incr's own.</summary>
internal sealed class Exports
{
    private const string Level = "MAKELEVEL";

    private readonly EnvironmentVariable[] set;
    private readonly HashSet<string> unset;

    public Exports(Expander expander)
    {
        var (makefile, options) = (expander.Makefile, expander.Host.Options);
        var visible = new Dictionary<string, Variable>();
        var own = VariablesIn(expander.Scope, upTo: makefile.Globals).Where(variable => IsExported(variable, makefile));
        foreach (var variable in own.Concat(makefile.ExportedGlobals))
            visible.TryAdd(variable.Name, variable);

        var values = visible
            .Values.Where(variable => IsSet(variable, makefile))
            .ToDictionary(each => each.Name, each => ValueOf(each.Name, expander));
        if (expander.Host.Clock.Any)
            values[ClockAnswers.Variable] = $"{expander.Host.Clock}";
        foreach (var (name, value) in options.ForInnerBuilds.Append(new(Level, $"{options.Level + 1}")))
            values[name] = value;
        set = [.. values.Select(each => new EnvironmentVariable(each.Key, each.Value, each.Value))];
        unset = [.. options.Environment.Keys.Where(name => name != "SHELL" && !visible.ContainsKey(name))];
    }

    public Recipe RecipeOf(IReadOnlyList<Script> scripts) => new(scripts, set) { Unset = unset };

    /// <summary>Whether a variable is exported with another value than the one that incr inherited.</summary>
    public static bool IsSet(Variable variable, ParsedMakefile makefile) =>
        variable.Source is null && IsExported(variable, makefile);

    /// <summary>The variables that scopes set for recipes, from the innermost up to but not including one.</summary>
    public static IEnumerable<string> NamesSetIn(Scope innermost, Scope? upTo, ParsedMakefile makefile) =>
        VariablesIn(innermost, upTo).Where(variable => IsSet(variable, makefile)).Select(variable => variable.Name);

    /// <summary>An expander that sees a private global variable, which recipes get only in their environment.</summary>
    public static Expander Seeing(string name, Expander expander) =>
        expander.Scope.Find(name) is null && expander.Makefile.Globals.Find(name) is { } hidden
            ? expander with { Scope = new Scope(new() { [name] = hidden }, expander.Scope) }
            : expander;

    private static IEnumerable<Variable> VariablesIn(Scope innermost, Scope? upTo = null) =>
        Traversal
            .Chain(innermost, scope => scope.Outer)
            .TakeWhile(scope => !ReferenceEquals(scope, upTo))
            .SelectMany(scope => scope.Own.Values);

    private static string ValueOf(string name, Expander expander)
    {
        var expansion = expander.Host.FileSystem.Expansion?.Log;
        expansion?.Export = name;
        var value = Seeing(name, expander).ValueOf(name);
        expansion?.Export = null;
        return value;
    }

    /// <summary>Whether recipes get a variable. A target's own value is exported if the global one is.</summary>
    public static bool IsExported(Variable variable, ParsedMakefile makefile) =>
        variable.Origin != VariableOrigin.Automatic
        && (
            variable.IsExported
            ?? makefile.Globals.Own.GetValueOrDefault(variable.Name)?.IsExported
            ?? (IsFitToExport(variable) && IsWanted(variable, makefile))
        );

    private static bool IsWanted(Variable variable, ParsedMakefile makefile) =>
        variable is { Origin: VariableOrigin.CommandLine or VariableOrigin.Environment } or { Name: "MAKEFILES" }
        || makefile is { ExportsAll: true } or { Rules.ExportsAll: true };

    private static bool IsFitToExport(Variable variable) =>
        variable
            is { Origin: not VariableOrigin.Default, Name: not ("SHELL" or "MAKE_RESTARTS" or [>= '0' and <= '9', ..]) }
        && variable.Name.All(c => c == '_' || char.IsAsciiLetterOrDigit(c));
}
