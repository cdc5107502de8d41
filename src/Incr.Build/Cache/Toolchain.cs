using System.Text.RegularExpressions;

namespace Incr.Build;

/// <summary>
/// The programs that are known to heed few variables. What they alone have made can be restored for someone with
/// another environment.
/// </summary>
internal static partial class Toolchain
{
    private static readonly string[] Variables =
        "LD_* GCC_* CCC_* CLANG_* LLVM_* COLLECT_* DEPENDENCIES_OUTPUT SUNPRO_DEPENDENCIES POSIXLY_CORRECT".Split(' ');

    /// <summary>With these a shell reads variables that its script does not name.</summary>
    private static readonly string[] Indirections = [".", "source", "eval", "set", "export", "cd"];

    /// <summary>
    /// Compilers and binutils, perhaps with a target and a version, and those of coreutils that know no locale.
    /// </summary>
    [GeneratedRegex(
        @"^(([\w.]+-)*(cc|c\+\+|gcc|g\+\+|cpp|clang|clang\+\+|as|ld|ld\.\w+|ar|ranlib|strip|objcopy)(-[\d.]+)?"
            + "|cc1|cc1plus|collect2|lto1|lto-wrapper|cat|cp|mv|rm|ln|mkdir|touch|chmod|true)$"
    )]
    private static partial Regex Names { get; }

    [GeneratedRegex(@"^([\w.]+-)*(cc|c\+\+|gcc|g\+\+|clang|clang\+\+)(-[\d.]+)?$")]
    private static partial Regex Compilers { get; }

    public static bool IsCompiler(string program) => Compilers.IsMatch(Paths.NameOf(program));

    /// <summary>Whether a script's text starts nothing that may heed other variables.</summary>
    public static bool IsAllThatRuns(string script) =>
        !MayHideVariables(script) && ScriptOutline.Of(script).Programs.TrueForAll(Names.IsMatch);

    public static bool Reads(string variable) => Variables.Any(pattern => Wildcard.MatchesName(pattern, variable));

    public static bool IsAllThatRan(Observation seen, Command command, string root)
    {
        // Each script that is more than plain words has one shell. Any other is running a text that nobody has read.
        var scripts = command
            .Recipe.Scripts.Select(script => script.Text)
            .Where(text => ScriptOutline.PlainWords(text) is null)
            .ToList();
        var isShell = seen.Programs.ToLookup(program => program.Spelled == Shell.Default.CommandLine);
        return command.Shell == Shell.Default
            && isShell[true].Count() <= scripts.Count
            && !scripts.Exists(MayHideVariables)
            && isShell[false].All(program => Names.IsMatch(program.Name) && Paths.Within(root, program.Real) is null);
    }

    private static bool MayHideVariables(string script) =>
        script.Contains('~') || script.Contains("$((") || ScriptOutline.WordsOf(script).Any(Indirections.Contains);
}
