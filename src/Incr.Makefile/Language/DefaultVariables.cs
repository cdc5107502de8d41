namespace Incr.Makefile.Language;

/// <summary>The variables that are there before any Makefile is read.</summary>
internal static class DefaultVariables
{
    private const string Features =
        "target-specific order-only second-expansion else-if shortest-stem undefine oneshell nocomment "
        + "grouped-target extra-prereqs notintermediate shell-export archives jobserver jobserver-fifo output-sync "
        + "check-symlink";

    /// <summary>The built-in and inherited variables. A later one replaces an earlier one of its name.</summary>
    public static IEnumerable<Variable> For(ParsedMakefile makefile, int restarts)
    {
        var (options, fileSystem) = (makefile.Host.Options, makefile.Host.FileSystem);
        var inherited = options
            .Environment.Where(each => each.Key is not ("SHELL" or "MAKE_RESTARTS" or MakeFlags.Overrides))
            .Select(each => new Variable(each.Key, each.Value, isRecursive: true, VariableOrigin.Environment)
            {
                IsExported = true,
                Source = fileSystem,

                // The secrets know the environment's values. Only one with a reference expands to a new value.
                IsSecret = each.Value.Contains('$') && makefile.Host.Console.Secrets.IsSecret(each.Key),
            });
        Variable[] none = [];
        return
        [
            .. makefile.Flags.Has(Flags.NoVariables) ? [] : BuiltInRules.Variables,
            .. "@%*<?^+".SelectMany(PartsOf),
            Simple("MAKE_VERSION", MakeVersion.Number),
            Simple("MAKE_HOST", MakeVersion.Host),
            Simple("MAKE_COMMAND", options.Program),
            new("MAKE", "$(MAKE_COMMAND)", isRecursive: true, VariableOrigin.Default),
            Simple("MAKEFILES", ""),
            Simple("SUFFIXES", makefile.Flags.Has(Flags.NoRules) ? "" : BuiltInRules.Suffixes),
            Simple(".SHELLFLAGS", "-c"),
            Simple(".FEATURES", Features),
            Simple(".RECIPEPREFIX", ""),
            Simple(".LOADED", ""),
            Simple(SpecialVariables.AllNames, ""),
            .. options.IsTerminal.Output ? [Exported("MAKE_TERMOUT", "/dev/tty")] : none,
            .. options.IsTerminal.Errors ? [Exported("MAKE_TERMERR", "/dev/tty")] : none,
            .. inherited,

            // Its flags are in MAKEFLAGS by now, and the builds beneath must not get them twice.
            .. options.Environment.ContainsKey(MakeFlags.GnuName) ? [Exported(MakeFlags.GnuName, "")] : none,

            // Recipes are written for /bin/sh, whatever shell the user's environment names.
            options.Environment.ContainsKey("SHELL")
                ? new("SHELL", Shell.Default.CommandLine, isRecursive: true, VariableOrigin.File)
                : Simple("SHELL", Shell.Default.CommandLine),
            Simple("MAKELEVEL", $"{options.Level}", VariableOrigin.Environment),
            .. restarts == 0 ? [] : new[] { Simple("MAKE_RESTARTS", $"{restarts}", VariableOrigin.Environment) },
            .. makefile.Goals is [] ? [] : new[] { Simple("MAKECMDGOALS", Words.Join(makefile.Goals)) },
            Simple("CURDIR", fileSystem.Folder, VariableOrigin.File),
            Simple(SpecialVariables.FilesRead, "", VariableOrigin.File),
            Simple(SpecialVariables.DefaultGoal, "", VariableOrigin.File),
        ];
    }

    private static Variable[] PartsOf(char automatic) =>
        [
            new($"{automatic}D", $"$(patsubst %/,%,$(dir ${automatic}))", isRecursive: true, VariableOrigin.Automatic),
            new($"{automatic}F", $"$(notdir ${automatic})", isRecursive: true, VariableOrigin.Automatic),
        ];

    private static Variable Exported(string name, string value) =>
        new(name, value, isRecursive: false, VariableOrigin.Default) { IsExported = true };

    private static Variable Simple(string name, string value, VariableOrigin origin = VariableOrigin.Default) =>
        new(name, value, isRecursive: false, origin);
}
