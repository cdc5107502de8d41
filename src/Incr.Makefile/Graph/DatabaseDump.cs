namespace Incr.Makefile.Graph;

/// <summary>The text that <c>-p</c> prints. Shell completion scripts parse it, and need make's headings.</summary>
internal static class DatabaseDump
{
    public static IEnumerable<string> Of(TargetGraph graph, Secrets secrets) =>
        [
            .. Section("Make data base, printed by incr", []),
            .. Section("Variables", [""]),
            .. graph.Makefile.Globals.Own.Values.SelectMany(variable => Describe(variable, secrets)),
            .. Section("Implicit Rules", graph.ImplicitRules.All.SelectMany(Describe)),
            .. Section("Files", graph.Nodes.SelectMany(Describe)),
            .. Section("files hash-table stats:", [$"# {graph.Nodes.Count()} files"]),
            .. Section("Finished Make data base", [""]),
        ];

    private static string[] Section(string title, IEnumerable<string> lines) => ["", $"# {title}", .. lines];

    /// <summary>Masks a secret value however short it is, before its dollar signs are doubled.</summary>
    private static string[] Describe(Variable variable, Secrets secrets)
    {
        secrets.NoteValue(variable.Name, variable.Value);
        return Describe(variable, secrets.WithoutSecrets(variable.Value));
    }

    private static string[] Describe(Variable variable, string value) =>
        [
            $"# {(variable.Origin == VariableOrigin.File ? "makefile" : ControlFunctions.OriginOf(variable))}"
                + (variable.Place is { } place ? $" (from '{place.Source.Name}', line {place.Line})" : ""),
            value.Contains('\n') ? $"define {variable.Name}\n{value}\nendef"
            : variable.IsRecursive ? $"{variable.Name} = {value}"
            : $"{variable.Name} := {value.Replace("$", "$$")}",
        ];

    private static string[] Describe(PatternRule pattern) =>
        [
            "",
            Heading(string.Join(' ', pattern.Targets), pattern.Rule.IsDoubleColon, pattern.Rule.Prerequisites),
            .. Describe(pattern.Rule.Recipe),
        ];

    private static IEnumerable<string> Describe(TargetNode node) =>
        node.Rules is []
            ? ["", "# Not a target:", $"{node.Name}:"]
            : node.Rules.SelectMany<MergedRule, string>(rule =>
                [
                    "",
                    Heading(
                        node.Name,
                        rule.IsDoubleColon,
                        [.. rule.Edges.Select(edge => new Prerequisite(edge.Node.Name, edge.IsOrderOnly))]
                    ),
                    .. node.Is(TargetTraits.Phony)
                        ? ["#  Phony target (prerequisite of .PHONY)."]
                        : Array.Empty<string>(),
                    .. Describe(rule.Recipe),
                ]
            );

    private static IEnumerable<string> Describe(IReadOnlyList<Line>? recipe) =>
        recipe?.Select(line => $"\t{line.Text}") ?? [];

    private static string Heading(string targets, bool isDoubleColon, IReadOnlyList<Prerequisite> prerequisites)
    {
        var isOrderOnly = prerequisites.ToLookup(each => each.IsOrderOnly, each => $" {each.Name}");
        return $"{targets}{(isDoubleColon ? "::" : ":")}{string.Concat(isOrderOnly[false])}"
            + (isOrderOnly[true].Any() ? $" |{string.Concat(isOrderOnly[true])}" : "");
    }
}
