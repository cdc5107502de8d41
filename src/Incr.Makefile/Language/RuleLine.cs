namespace Incr.Makefile.Language;

/// <summary>A rule that is being read: its line with the colon, and the recipe lines so far.</summary>
internal sealed class RuleLine(Expander expander, List<string> targets)
{
    private readonly List<Line> recipe = [];
    private Pattern? targetPattern;
    private string prerequisites = "";
    private bool isDoubleColon;
    private bool isGrouped;

    public IReadOnlyList<Line> Recipe => recipe;

    public string Doc { get; private init; } = "";

    private RuleBase Rules => expander.Makefile.Rules;

    private List<string> Targets => targets;

    /// <summary>Starts a rule. Null if the line only sets a target's variable, or expands to nothing.</summary>
    public static RuleLine? Read(Line line, Expander expander, char recipePrefix)
    {
        // What follows a semicolon goes to the shell, with its comments and its continued lines.
        var (head, tail) = Syntax.Cut(line.Text, ";#", skipsReferences: true);
        var isPosix = expander.Makefile.Rules.IsPosix;
        var (names, expanded, unexpanded) = ExpandUpToColon(Syntax.Joined(head, isPosix), expander);
        if (expanded == "")
        {
            return Words.IsBlank(names) && !(Words.IsBlank(head) && tail.StartsWith(';'))
                ? null
                : throw NoSeparator(line, expander, recipePrefix);
        }

        var isGrouped = names.EndsWith('&');
        var rule = new RuleLine(expander, expander.NamesIn(isGrouped ? names[..^1] : names))
        {
            isGrouped = isGrouped,
            isDoubleColon = expanded.StartsWith("::", StringComparison.Ordinal),
            Doc = tail.StartsWith("##", StringComparison.Ordinal) ? tail.TrimStart('#').Trim() : "",
        };
        expanded = expanded[(rule.isDoubleColon ? 2 : 1)..];
        if (rule.Targets is [])
            return rule;
        if (Assignment.Parse(expanded + unexpanded) is { Modifiers: < Modifiers.Define } assignment)
        {
            var more = tail.StartsWith(';') ? Syntax.Joined(tail, expander.Makefile.Rules.IsPosix) : "";
            rule.Targets.ForEach(target => rule.Assign(target, assignment with { Value = assignment.Value + more }));
            return null;
        }

        var rest = expanded + expander.Expand(unexpanded);
        if (!tail.StartsWith(';'))
            (rest, tail) = Syntax.Cut(rest, ";");
        rule.TakePrerequisites(rest);
        if (tail != "")
            rule.AddToRecipe(line with { Text = tail[1..] }, recipePrefix);
        rule.Rules.Announce(rule.Targets, expander.Makefile.Globals, expander.Place);
        return rule;
    }

    public void AddToRecipe(Line line, char prefix) =>
        recipe.Add(line with { Text = line.Text.Replace($"\n{prefix}", "\n") });

    public void Finish()
    {
        if (targets is [])
            return;
        if (isGrouped && recipe is [])
            throw expander.Error("grouped targets must provide a recipe");

        var patterns = targets.ConvertAll(Pattern.Parse);
        var rule = new MakeRule([], recipe is [] ? null : recipe, expander.Place)
        {
            IsDoubleColon = isDoubleColon,
            Doc = Doc,
        };

        // What a second expansion will give is not known before the target is.
        rule =
            Rules.ExpandsTwice && prerequisites.Contains('$')
                ? rule with { Deferred = prerequisites.Replace(@"\:", ":") }
                : rule with { Prerequisites = expander.PrerequisitesIn(prerequisites) };
        if (patterns[0].HasStem)
        {
            if (targetPattern is not null)
                throw expander.Error("mixed implicit and static pattern rules");
            const string Remedy = "give the targets without '%' a rule of their own";
            if (!patterns.TrueForAll(pattern => pattern.HasStem))
                throw expander.Error("mixed implicit and normal rules", Remedy);

            Rules.Add(new PatternRule([.. patterns], rule));
            return;
        }

        if (patterns.Exists(pattern => pattern.HasStem))
            expander.Warn("*** mixed implicit and normal rules: deprecated syntax");
        var names = patterns.ConvertAll(pattern => $"{pattern}");
        foreach (var name in names)
            Rules.Add(name, ForTarget(rule with { Group = isGrouped ? names : [] }, name));
    }

    /// <summary>
    /// Gives the text before the colon, the expanded text from the colon on, and the unexpanded rest. It expands one
    /// word at a time, since an assignment may follow the colon, whose value is not to be expanded yet.
    /// </summary>
    private static (string Names, string Expanded, string Unexpanded) ExpandUpToColon(string text, Expander expander)
    {
        var names = new TextBuilder();
        for (int start = 0, end; start < text.Length; start = end)
        {
            for (end = start; end < text.Length && !Words.AnySpace.Contains(text[end]) && text[end] != ':';)
                end = text[end] == '$' ? Syntax.EndOfReference(text, end) : end + 1;
            end += text.AsSpan(end).StartsWith("::") ? 2 : Math.Min(1, text.Length - end);

            var (before, from) = Syntax.Cut(expander.Expand(text[start..end]), ":");
            names.Append(before);
            if (from != "")
                return (names.Finish(), from, text[end..]);
        }

        return (names.Finish(), "", "");
    }

    private static MakefileException NoSeparator(Line line, Expander expander, char recipePrefix)
    {
        const string Spaces = "this recipe starts with spaces, not a tab";
        var indent = recipePrefix == '\t' ? line.Text.Length - line.Text.TrimStart(' ').Length : 0;
        return line.Text.TrimStart().StartsWith(';') ? expander.Error("missing rule before recipe")
            : indent >= 8 ? expander.Error("missing separator (did you mean TAB instead of 8 spaces?)", Spaces)
            : Words.Split(line.Text.Split('(')[0]).First is "ifeq" or "ifneq"
                ? expander.Error("missing separator (ifeq/ifneq must be followed by whitespace)")
            : expander.Error("missing separator", indent > 0 ? Spaces : "a rule needs a ':', and an assignment a '='");
    }

    /// <summary>Sets a target-specific variable, or keeps a pattern-specific one for the targets that match.</summary>
    private void Assign(string target, Assignment assignment)
    {
        if (Pattern.Parse(target) is { HasStem: true } pattern)
        {
            if (assignment.Operator == Operator.Expand)
                assignment = assignment with { Value = expander.Expand(assignment.Value).Replace("$", "$$") };
            assignment = assignment with { Name = expander.Expand(assignment.Name) };
            Rules.PatternAssignments.Add(new(pattern, assignment, expander.Place));
            return;
        }

        var own = Rules.TargetFor(target).Variables;
        var scope = new Scope(own, expander.Scope, Inherits: true);
        new Assigner(expander with { Scope = scope }, own).Apply(assignment, VariableOrigin.File);
    }

    private void TakePrerequisites(string text)
    {
        var (before, from) = Syntax.Cut(text, ":", skipsReferences: Rules.ExpandsTwice);
        prerequisites = from == "" ? before : from[1..].Replace(@"\:", ":");
        if (from == "")
            return;
        const string Remedy = @"if the second colon is part of a name, write '\:'";
        targetPattern = FileNames.Split(before).Select(FileNames.WithoutDot).ToList() switch
        {
            [] => throw expander.Error("missing target pattern"),
            [var one] when Pattern.Parse(one) is { HasStem: true } pattern => pattern,
            [_] => throw expander.Error("target pattern contains no '%'", Remedy),
            _ => throw expander.Error("multiple target patterns"),
        };
    }

    private MakeRule ForTarget(MakeRule rule, string name)
    {
        if (targetPattern is not { } pattern)
            return rule;
        if (pattern.StemOf(name) is not { } stem)
        {
            expander.Warn($"target '{name}' doesn't match the target pattern");
            return rule with { Prerequisites = [], Deferred = null };
        }

        var filled = rule.Prerequisites.SelectMany(
            each => expander.Host.GlobOrKeep(Pattern.Parse(each.Name).With(stem)),
            (each, match) => each with { Name = match }
        );
        return rule with { Stem = stem, Prerequisites = [.. filled.Where(each => each.Name != "")] };
    }
}
