namespace Incr.Makefile;

/// <summary>What <c>-p</c> prints. Shells' completions read it, and look for make's headings.</summary>
internal static class DatabaseDump
{
    public static IEnumerable<string> Of(Pass pass) =>
        [
            "",
            "# Make data base, printed by incr",
            "",
            "# Variables",
            "",
            .. pass.Makefile.Globals.Own.Values.SelectMany(variable => Describe(variable, pass.Console.Secrets)),
            "",
            "# Implicit Rules",
            .. pass.Graph.ImplicitRules.All.SelectMany(Describe),
            "",
            "# Files",
            .. pass.Graph.Nodes.SelectMany(Describe),
            "",
            "# files hash-table stats:",
            $"# {pass.Graph.Nodes.Count()} files",
            "",
            "# Finished Make data base",
            "",
        ];

    /// <summary>A secret is masked before its dollar signs are doubled, and however short it is.</summary>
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
        node.Clauses is []
            ? ["", "# Not a target:", $"{node.Name}:"]
            : node.Clauses.SelectMany<Clause, string>(clause =>
                [
                    "",
                    Heading(
                        node.Name,
                        clause.IsDoubleColon,
                        [.. clause.Edges.Select(edge => new Prerequisite(edge.Node.Name, edge.IsOrderOnly))]
                    ),
                    .. node.Is(TargetTraits.Phony)
                        ? ["#  Phony target (prerequisite of .PHONY)."]
                        : Array.Empty<string>(),
                    .. Describe(clause.Recipe),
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
