using System.Text.RegularExpressions;

namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>
/// A generated project. Its files and its command line are templates, in which <c>«name»</c> stands for the value of a
/// setting. So one kind of step edits a source, a recipe or a flag, and giving back an earlier value is a revert.
/// </summary>
internal sealed partial class Project
{
    /// <summary>Each comes after those that it needs.</summary>
    public List<Rule> Rules { get; } = [];

    /// <summary>The templates of the Makefiles, sources and scripts, none of which a build may change.</summary>
    public SortedDictionary<string, string> Sources { get; } = new(StringComparer.Ordinal);

    /// <summary>Sources that a recipe patches. They are written once, before the first build.</summary>
    public List<string> Patched { get; } = [];

    /// <summary>The template of the shell's assignments that precede each build's command.</summary>
    public string Environment { get; set; } = "";

    /// <summary>The template of the definitions on each build's command line.</summary>
    public string Definitions { get; set; } = "";

    public string[] Settings =>
        [
            .. Sources
                .Values.Append(Environment + Definitions)
                .SelectMany(template => Placeholder().Matches(template), (_, match) => match.Groups[1].Value)
                .Distinct(),
        ];

    public static string Fill(string template, IReadOnlyDictionary<string, int> settings) =>
        Placeholder().Replace(template, match => $"{settings[match.Groups[1].Value]}");

    /// <summary>Whether a build of the goal comes to the rule. The goal <c>all</c> comes to every rule.</summary>
    public bool Reaches(string goal, Rule rule) =>
        goal == "all"
        || goal == rule.Target
        || Rules.Exists(above => above.Target == goal && above.Prerequisites.Any(name => Reaches(name, rule)));

    [GeneratedRegex("«(.*?)»")]
    private static partial Regex Placeholder();
}
