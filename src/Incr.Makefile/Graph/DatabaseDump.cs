namespace Incr.Makefile.Graph;

/// <summary>
/// The text that <c>-p</c> prints. Completion scripts and editors parse it, and go by make's headings, by the blank
/// line after each target, and by the comments that mark one as phony, intermediate or no target at all.
/// </summary>
internal sealed class DatabaseDump(TargetGraph graph, Secrets secrets)
{
    private static readonly (TargetTraits Trait, string Text)[] Remarks =
    [
        (TargetTraits.Precious, "Precious file (prerequisite of .PRECIOUS)."),
        (TargetTraits.Phony, "Phony target (prerequisite of .PHONY)."),
        (TargetTraits.Goal, "Command line target."),
        (TargetTraits.Intermediate, "File is an intermediate prerequisite."),
        (TargetTraits.Secondary, "File is secondary (prerequisite of .SECONDARY)."),
    ];

    private readonly RuleBase rules = graph.Makefile.Rules;

    public IEnumerable<string> Lines =>
        [
            $"# GNU Make {MakeVersion.Number}, as read by incr",
            .. Section("Make data base, printed by incr", []),
            .. Section("Variables", ["", .. graph.Makefile.Globals.Own.Values.SelectMany(each => Describe(each, ""))]),
            .. Section("Pattern-specific Variable Values", rules.PatternAssignments.SelectMany(Describe)),
            .. Section("Implicit Rules", graph.ImplicitRules.All.SelectMany(Describe)),
            .. Section("Files", graph.Nodes.SelectMany(Describe)),
            .. Section("files hash-table stats:", [$"# {graph.Nodes.Count()} files"]),
            .. Section("VPATH Search Paths", rules.SearchPaths.Select(Describe).Prepend("")),
            .. Section("Finished Make data base", [""]),
        ];

    private static string[] Section(string title, IEnumerable<string> lines) => ["", $"# {title}", .. lines];

    private static string From(Place? place) =>
        place is not { } known ? ""
        : known.Source == BuiltInRules.Source ? " (built-in)"
        : $" (from '{known.Source.Name}', line {known.Line})";

    private static string Describe((Pattern Pattern, string[] Folders) path) =>
        $"vpath {path.Pattern} {string.Join(':', path.Folders)}";

    private static string[] Describe(PatternRule pattern) =>
        [
            "",
            Heading(string.Join(' ', pattern.Targets), pattern.Rule.IsDoubleColon, pattern.Rule.Prerequisites),
            .. Describe(pattern.Rule.Recipe),
        ];

    private static string[] Describe(IReadOnlyList<Line>? recipe) =>
        recipe is [var first, ..]
            ? [
                $"#  recipe to execute{From(first.Place)}:",
                .. recipe.Select(line => $"\t{line.Text.Replace("\n", "\n\t")}"),
            ]
            : [];

    private static string Heading(string targets, bool isDoubleColon, IEnumerable<Prerequisite> prerequisites)
    {
        var isOrderOnly = prerequisites.ToLookup(
            each => each.IsOrderOnly,
            each => each.Waits ? $" {NameLists.Wait} {each.Name}" : $" {each.Name}"
        );
        return $"{targets}{(isDoubleColon ? "::" : ":")}{string.Concat(isOrderOnly[false])}"
            + (isOrderOnly[true].Any() ? $" |{string.Concat(isOrderOnly[true])}" : "");
    }

    private static IEnumerable<Prerequisite> PrerequisitesOf(MergedRule rule) =>
        rule.Unexpanded?.SelectMany(each => each.Deferred is { } text ? [new(text.Trim(), false)] : each.Prerequisites)
        ?? rule.Edges.Select(edge => new Prerequisite(edge.Node.Name, edge.IsOrderOnly) { Waits = edge.Waits });

    /// <summary>Masks a secret value however short it is, before its dollar signs are doubled.</summary>
    /// <param name="target">What precedes the name of a target's own variable.</param>
    private string[] Describe(Variable variable, string target)
    {
        secrets.NoteValue(variable.Name, variable.Value);
        var value = secrets.WithoutSecrets(variable.Value);
        var origin = variable.Origin == VariableOrigin.File ? "makefile" : ControlFunctions.OriginOf(variable);
        return
        [
            $"# {origin}{From(variable.Place)}",
            value.Contains('\n') && target == "" ? $"define {variable.Name}\n{value}\nendef"
            : variable.IsRecursive ? $"{target}{variable.Name} {(variable.IsAddition ? "+=" : "=")} {value}"
            : $"{target}{variable.Name} := {value.Replace("$", "$$")}",
        ];
    }

    private string[] Describe(PatternAssignment each)
    {
        var (name, kind, value, _) = each.Assignment;
        secrets.NoteValue(name, value);
        var sign = kind switch
        {
            Operator.Add => "+=",
            Operator.Expand => ":=",
            _ => "=",
        };
        var shown = secrets.WithoutSecrets(value).Replace("\n", "\n# ");
        return ["", $"{each.Pattern} :", $"# makefile{From(each.Place)}", $"# {name} {sign} {shown}"];
    }

    private IEnumerable<string> Describe(TargetNode node)
    {
        var written = rules.Targets.GetValueOrDefault(node.Name);
        var variables = written is { HasVariables: true } ? [.. written.Variables.Values] : Array.Empty<Variable>();
        string[] head = ["", .. variables.SelectMany(variable => Describe(variable, $"{node.Name}: "))];
        string[] remarks = [.. Remarks.Where(each => node.Is(each.Trait)).Select(each => $"#  {each.Text}")];
        if (node.Rules is [])
            return ["", "# Not a target:", .. head[1..], $"{node.Name}:", .. remarks];
        return node.Rules.SelectMany<MergedRule, string>(rule =>
            [
                .. head,
                Heading(node.Name, rule.IsDoubleColon, PrerequisitesOf(rule)),
                .. remarks,
                $"#  Implicit rule search has {(node.IsSearched ? "" : "not ")}been done.",
                .. Describe(rule.Recipe),
            ]
        );
    }
}
