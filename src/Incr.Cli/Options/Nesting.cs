using System.Globalization;
using Incr.Makefile;

namespace Incr.Cli;

/// <summary>What a build from a Makefile tells the builds that its recipes start, besides what make would.</summary>
internal static class Nesting
{
    private const string FlagsName = "INCR_FLAGS",
        ProjectName = "INCR_PROJECT",
        BeganName = "INCR_BEGAN";

    public static Arguments InheritedFlags(IReadOnlyDictionary<string, string> environment) =>
        Arguments.Parse(
            environment.GetValueOrDefault(FlagsName, "").Split(' ').Where(word => word.StartsWith("--", StringComparison.Ordinal)),
            OwnFlags.Inherited,
            isLenient: true
        );

    public static string? Project(IReadOnlyDictionary<string, string> environment) => environment.GetValueOrDefault(ProjectName);

    public static long? BeganAt(IReadOnlyDictionary<string, string> environment) =>
        long.TryParse(environment.GetValueOrDefault(BeganName), CultureInfo.InvariantCulture, out var time) ? time : null;

    /// <param name="given">This build's.</param>
    /// <param name="project">Null if it keeps nothing.</param>
    /// <param name="beganAt">As a file's time.</param>
    public static Dictionary<string, string> For(Arguments given, string? project, long beganAt)
    {
        var variables = new Dictionary<string, string>();
        var flags = OwnFlags.Inherited.Where(given.Has).Select(flag => flag.Takes == Takes.Nothing ? flag.Name : $"{flag.Name}={given.Last(flag)}");
        if (string.Join(' ', flags) is not "" and var spelled)
            variables[FlagsName] = spelled;
        if (project is not null)
            (variables[ProjectName], variables[BeganName]) = (project, $"{beganAt}");
        return variables;
    }
}
