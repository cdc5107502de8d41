namespace Incr.Makefile.Language;

/// <summary>Works out which variables a recipe or a <c>$(shell)</c> gets, and with which values.</summary>
internal static class Exports
{
    private const string Level = "MAKELEVEL";

    /// <summary>A recipe with its environment. Expanding that may call <c>$(shell)</c>.</summary>
    public static Recipe ForRecipe(Expander expander)
    {
        var (host, log) = (expander.Host, expander.Host.FileSystem.Expansion?.Log);
        var (values, unset) = Of(expander, variable =>
        {
            log?.Export = new(variable.Name, IsForCall: false);
            var value = expander.ValueOf(variable.Name);
            log?.Export = null;
            return value;
        });
        if (values.TryGetValue(MakeFlags.Name, out var flags))
            values[MakeFlags.Name] = Jobserver.ForCommands(flags, expander.Makefile.Slots);
        if (host.Clock.Any)
            values[ClockAnswers.Variable] = $"{host.Clock}";
        foreach (var (name, value) in host.Options.ForInnerBuilds)
            values[name] = value;
        return new([], [.. values.Select(each => new EnvironmentVariable(each.Key, each.Value, each.Value))])
        {
            Unset = unset,
        };
    }

    /// <summary>
    /// How an environment differs from incr's own: the variables that are set, and those that are taken away.
    /// </summary>
    /// <param name="valueOf">Expands a variable, or gives null to leave it as incr inherited it.</param>
    public static (Dictionary<string, string> Set, HashSet<string> Unset) Of(
        Expander expander,
        Func<Variable, string?> valueOf
    )
    {
        var (makefile, scope, options) = (expander.Makefile, expander.Scope, expander.Host.Options);
        var own = NamesIn(scope, makefile).ToHashSet();
        var exported = own.Select(name => Find(name, scope, makefile))
            .Concat(makefile.ExportedGlobals.Where(global => !global.IsPrivate && !own.Contains(global.Name)))
            .Concat(makefile.ExportedGlobals.Where(global => global.IsPrivate && scope.Find(global.Name) == global))
            .OfType<Variable>()
            .ToList();

        var set = new Dictionary<string, string> { [Level] = $"{options.Level + 1}" };
        foreach (var variable in exported.Where(variable => variable is { Source: null, Name: not Level }))
        {
            if (valueOf(variable) is { } value)
                set[variable.Name] = value;
        }

        var unset = options.Environment.Keys.Except(exported.Select(variable => variable.Name)).ToHashSet();
        unset.ExceptWith(["SHELL", Level]);
        return (set, unset);
    }

    /// <summary>The names that a target, its patterns and the targets that it is made for have variables of.</summary>
    public static IEnumerable<string> NamesIn(Scope innermost, ParsedMakefile makefile) =>
        Traversal
            .Chain(innermost, scope => scope.Outer)
            .TakeWhile(scope => !ReferenceEquals(scope, makefile.Globals))
            .SelectMany(scope => scope.Own.Values)
            .Where(variable => variable.Origin != VariableOrigin.Automatic)
            .Select(variable => variable.Name);

    /// <summary>
    /// The variable that commands get under a name; null if they get none. The innermost <c>export</c> or
    /// <c>unexport</c> that the scope can see decides.
    /// </summary>
    public static Variable? Find(string name, Scope scope, ParsedMakefile makefile)
    {
        var all = scope.FindAll(name).Where(variable => variable.Origin != VariableOrigin.Automatic).ToList();
        var said = all.Select(variable => variable.IsExported).FirstOrDefault(each => each is not null);
        return all is [var first, ..] && (said ?? IsExportedUnasked(first, makefile)) ? first : null;
    }

    /// <summary>Whether a global variable is exported with another value than the one that incr inherited.</summary>
    public static bool IsSet(Variable global, ParsedMakefile makefile) =>
        global.Source is null && IsExported(global, makefile);

    public static bool IsExported(Variable global, ParsedMakefile makefile) =>
        global.Origin != VariableOrigin.Automatic && (global.IsExported ?? IsExportedUnasked(global, makefile));

    private static bool IsExportedUnasked(Variable variable, ParsedMakefile makefile) =>
        IsWanted(variable, makefile) && IsFitToExport(variable);

    private static bool IsWanted(Variable variable, ParsedMakefile makefile) =>
        variable is { Origin: VariableOrigin.CommandLine or VariableOrigin.Environment } or { Name: "MAKEFILES" }
        || makefile is { ExportsAll: true } or { Rules.ExportsAll: true };

    private static bool IsFitToExport(Variable variable) =>
        variable
            is { Origin: not VariableOrigin.Default, Name: not ("SHELL" or "MAKE_RESTARTS" or [>= '0' and <= '9', ..]) }
        && variable.Name.All(c => c == '_' || char.IsAsciiLetterOrDigit(c));
}
