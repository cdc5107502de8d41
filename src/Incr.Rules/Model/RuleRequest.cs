namespace Incr.Rules.Model;

/// <summary>All that the command line says about what the rules mean.</summary>
/// <param name="File">The top rule file.</param>
/// <param name="Definitions">Each as <c>NAME=value</c>.</param>
/// <param name="StartFolder">Where in the project the user is.</param>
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
