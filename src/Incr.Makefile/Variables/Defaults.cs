using System.Runtime.InteropServices;

namespace Incr.Makefile.Variables;

/// <summary>The variables that are there before any Makefile is read.</summary>
internal static class Defaults
{
    private const string Features =
        "target-specific order-only second-expansion else-if shortest-stem undefine oneshell nocomment "
        + "grouped-target extra-prereqs archives jobserver output-sync check-symlink";

    /// <summary>As the system's folders for libraries have it.</summary>
    public static string Processor =>
        RuntimeInformation.ProcessArchitecture switch
        {
            Architecture.X64 => "x86_64",
            Architecture.Arm64 => "aarch64",
            var other => $"{other}".ToLowerInvariant(),
        };

    /// <summary>A later one replaces an earlier one of its name.</summary>
    public static IEnumerable<Variable> For(ParsedMakefile makefile, int restarts)
    {
        var (invocation, fileSystem) = (makefile.Host.Invocation, makefile.Host.FileSystem);
        var system =
            OperatingSystem.IsLinux() ? "pc-linux-gnu"
            : OperatingSystem.IsMacOS() ? "apple-darwin"
            : "unknown";
        var inherited = invocation
            .Environment.Where(each => each.Key is not ("SHELL" or "MAKE_RESTARTS" or MakeFlags.Overrides))
            .Select(each => new Variable(each.Key, each.Value, isRecursive: true, VariableOrigin.Environment)
            {
                IsExported = true,
                Source = fileSystem,

                // Only with a reference in it does it expand to a value that the secrets do not have already.
                IsSecret = each.Value.Contains('$') && makefile.Host.Console.Secrets.IsSecret(each.Key),
            });
        return
        [
            .. makefile.Flags.Has(Flags.NoVariables) ? [] : BuiltInRules.Variables,
            .. "@%*<?^+".SelectMany(PartsOf),
            Plain("MAKE_VERSION", "4.3"),
            Plain("MAKE_HOST", $"{Processor}-{system}"),
            Plain("MAKE_COMMAND", invocation.Program),
            new("MAKE", "$(MAKE_COMMAND)", isRecursive: true, VariableOrigin.Default),
            Plain("MAKEFILES", ""),
            Plain("SUFFIXES", makefile.Flags.Has(Flags.NoRules) ? "" : BuiltInRules.Suffixes),
            Plain(".SHELLFLAGS", "-c"),
            Plain(".FEATURES", Features),
            Plain(".RECIPEPREFIX", ""),
            Plain(".LOADED", ""),
            Plain(".INCLUDE_DIRS", Words.Join(makefile.IncludeFolders)),
            Plain(ParsedMakefile.AllNames, ""),
            .. invocation.IsTerminal.Output ? [Terminal("MAKE_TERMOUT")] : Array.Empty<Variable>(),
            .. invocation.IsTerminal.Errors ? [Terminal("MAKE_TERMERR")] : Array.Empty<Variable>(),
            .. inherited,

            // Whatever shell the user likes to type at, recipes are written for this one.
            invocation.Environment.ContainsKey("SHELL")
                ? new("SHELL", Shell.Default.CommandLine, isRecursive: true, VariableOrigin.File)
                : Plain("SHELL", Shell.Default.CommandLine),
            Plain("MAKELEVEL", $"{invocation.Level}", VariableOrigin.Environment),
            .. restarts == 0 ? [] : new[] { Plain("MAKE_RESTARTS", $"{restarts}", VariableOrigin.Environment) },
            .. makefile.Goals is [] ? [] : new[] { Plain("MAKECMDGOALS", Words.Join(makefile.Goals)) },
            Plain("CURDIR", fileSystem.Folder, VariableOrigin.File),
            Plain(ParsedMakefile.FilesRead, "", VariableOrigin.File),
            Plain(ParsedMakefile.DefaultGoalName, "", VariableOrigin.File),
        ];
    }

    /// <summary>What <c>.POSIX</c> changes.</summary>
    public static void FollowPosix(Dictionary<string, Variable> globals)
    {
        foreach (
            var definition in (string[])
                [".SHELLFLAGS=-ec", "ARFLAGS=-rv", "CC=c99", "CFLAGS=-O1", "FC=fort77", "FFLAGS=-O1", "SCCSGETFLAGS=-s"]
        )
        {
            if (
                definition.Split('=') is [var name, var value]
                && globals.GetValueOrDefault(name) is null or { Origin: VariableOrigin.Default }
            )
            {
                globals[name] = Plain(name, value);
            }
        }
    }

    private static Variable[] PartsOf(char automatic) =>
        [
            new($"{automatic}D", $"$(patsubst %/,%,$(dir ${automatic}))", isRecursive: true, VariableOrigin.Automatic),
            new($"{automatic}F", $"$(notdir ${automatic})", isRecursive: true, VariableOrigin.Automatic),
        ];

    private static Variable Terminal(string name) =>
        new(name, "/dev/tty", isRecursive: false, VariableOrigin.Default) { IsExported = true };

    private static Variable Plain(string name, string value, VariableOrigin origin = VariableOrigin.Default) =>
        new(name, value, isRecursive: false, origin);
}
