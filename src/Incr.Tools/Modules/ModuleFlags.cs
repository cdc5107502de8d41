namespace Incr.Tools.Modules;

/// <summary>What the words of a gcc or clang command say about C++ modules.</summary>
public static partial class ModuleFlags
{
    [GeneratedRegex(@"^--?std=(c|gnu)\+\+[2-8]\w$")]
    private static partial Regex StandardWithModules { get; }

    /// <summary>
    /// The flags that concern only a project's own code. Macros that start with an underscore configure the standard
    /// library, and are not among them.
    /// </summary>
    [GeneratedRegex(@"^-([OgI].*|W(?![ap],).*|[DU](?!_).*|iquote.*|include.*|imacros.*|f(no-)?(pic|PIC|pie|PIE))$")]
    private static partial Regex ForOwnCode { get; }

    [GeneratedRegex(@" (-x ?c\+\+(-\w+)?-header|-fmodule-header)\b")]
    private static partial Regex CompilesHeader { get; }

    public static bool NamesStandard(string[] words) => Array.Exists(words, IsStandard);

    /// <summary>Whether the command is for C++20 or later, or else turns modules on.</summary>
    public static bool AllowsModules(string[] words) =>
        StandardWithModules.IsMatch(Array.FindLast(words, IsStandard) ?? "") || words.Contains("-fmodules");

    /// <summary>
    /// Whether the command names an older C++, in which <c>module</c> and <c>import</c> are plain names.
    /// </summary>
    public static bool RulesOutModules(string[] words) =>
        NamesStandard(words) && !AllowsModules(words) && !AsksForModules(words);

    /// <summary>Unlike <c>-fmodules</c>, which clang has for its header modules, this flag has one meaning.</summary>
    public static bool AsksForModules(string[] words) => words.Contains("-fmodules-ts");

    /// <summary>Whether gcc is told where every interface is. It takes only one such map.</summary>
    public static bool HasMapper(string[] words) => HasAny(words, "-fmodule-mapper=");

    /// <summary>Whether clang is told of interfaces that something else has compiled.</summary>
    public static bool NamesPrebuilt(string[] words) =>
        HasAny(words, "-fmodule-file=") || HasAny(words, "-fprebuilt-module-path=");

    /// <summary>
    /// Whether a script has clang compile a named module's interface. That has the format of a precompiled header, but
    /// holds no file's time. CMake has the flags for it in a response file of its own.
    /// </summary>
    public static bool PrecompilesInterface(string script) =>
        (script.Contains(" --precompile") || script.Contains(" -fmodule-output") || script.Contains(".modmap "))
        && !CompilesHeader.IsMatch(script);

    /// <summary>The command less the flags that <c>std</c> can do without, so that more importers share one.</summary>
    public static IEnumerable<string> ForStandardLibrary(string[] words)
    {
        for (var at = 0; at < words.Length; at++)
        {
            var hasValue = words[at] is "-D" or "-U" or "-I" or "-iquote" or "-include" or "-imacros";
            var word = hasValue && at + 1 < words.Length ? words[at] + words[++at] : words[at];
            var mayFindLibrary = word.StartsWith("-I", StringComparison.Ordinal) && words.Contains("-nostdinc++");
            if (mayFindLibrary || !ForOwnCode.IsMatch(word))
                yield return word;
        }
    }

    private static bool IsStandard(string word) =>
        word.StartsWith("-std=", StringComparison.Ordinal) || word.StartsWith("--std=", StringComparison.Ordinal);

    private static bool HasAny(string[] words, string prefix) =>
        Array.Exists(words, word => word.StartsWith(prefix, StringComparison.Ordinal));
}
