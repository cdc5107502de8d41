namespace Incr.Convert;

/// <summary>make's own targets, such as <c>.PHONY</c>.</summary>
internal static class SpecialTargets
{
    /// <summary>The special targets that a Buildfile obeys, by default or through what is written.</summary>
    private static readonly string[] Translated = Words.Of(
        ".PHONY .SUFFIXES .SILENT .IGNORE .SECONDARY .DELETE_ON_ERROR .SECONDEXPANSION .ONESHELL .POSIX .NOTPARALLEL "
            + ".EXPORT_ALL_VARIABLES .LOW_RESOLUTION_TIME .NOEXPORT .MAKE .NOTINTERMEDIATE .WAIT"
    );

    private static readonly Dictionary<string, string> Untranslated = new()
    {
        [".PRECIOUS"] = "a failed command's outputs are removed despite .PRECIOUS; write elsewhere what must stay",
        [".INTERMEDIATE"] = "intermediate files are kept; with 'check: shallow' they may be removed",
        [".DEFAULT"] = "the recipe of .DEFAULT is left out; give each such target a rule",
    };

    public static bool IsOne(string name) => Translated.Contains(name) || Untranslated.ContainsKey(name);

    public static void WarnOfUntranslated(SyntaxTree syntaxTree)
    {
        foreach (var rule in syntaxTree.Rules)
        {
            foreach (var message in rule.Names.Select(Untranslated.GetValueOrDefault).OfType<string>())
                syntaxTree.Warnings.Add(rule.Site.Place, message);
        }
    }
}
