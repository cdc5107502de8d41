namespace Incr.Rules.Model;

/// <summary>The command-line options that affect what the rules mean. They go into the root call's key.</summary>
/// <param name="File">The top rule file.</param>
/// <param name="Definitions">Variables, each as <c>NAME=value</c>.</param>
/// <param name="StartFolder">The user's current folder, relative to the project.</param>
/// <param name="Shell">Overrides the rule file's setting.</param>
public sealed record RuleRequest(
    string File,
    IReadOnlyList<string> Definitions,
    string StartFolder = "",
    string? Shell = null
)
{
    /// <summary>Overrides the rule file's setting.</summary>
    public bool? Observes { get; init; }

    /// <summary>Overrides the rule file's setting.</summary>
    public bool? IsStrict { get; init; }
}
