using System.Text;

namespace Incr.Makefile.Parsing;

/// <summary>A line with a colon, and the recipe that follows it.</summary>
internal sealed class RuleLine
{
    private readonly Expander expander;
    private readonly List<string> targets;
    private readonly List<Line> recipe = [];
    private Pattern? targetPattern;
    private string prerequisites = "";
    private string doc = "";
    private bool isDoubleColon;
    private bool isGrouped;

    private RuleLine(Expander expander, List<string> targets) => (this.expander, this.targets) = (expander, targets);

    public IReadOnlyList<Line> Recipe => recipe;

    private RuleBase Rules => expander.Makefile.Rules;

    /// <returns>Null if the line only sets a target's variable, or expands to nothing.</returns>
    public static RuleLine? Read(Line line, Expander expander, char recipePrefix)
    {
        // What follows a semicolon is the shell's, with its comments and its continued lines.
        var (head, tail) = Syntax.Cut(line.Text, ";#", skipsReferences: true);
        var (names, expanded, unexpanded) = ExpandUpToColon(
            Syntax.Joined(head, expander.Makefile.Rules.IsPosix),
            expander
        );
        if (expanded == "")
        {
            return Words.IsBlank(names) && !(Words.IsBlank(head) && tail.StartsWith(';'))
                ? null
                : throw NoSeparator(line, expander, recipePrefix);
        }

        var isGrouped = names.EndsWith('&');
        var rule = new RuleLine(expander, FileNames.Of(isGrouped ? names[..^1] : names, expander))
        {
            isGrouped = isGrouped,
            isDoubleColon = expanded.StartsWith("::", StringComparison.Ordinal),
            doc = tail.StartsWith("##", StringComparison.Ordinal) ? tail.TrimStart('#').Trim() : "",
        };
        expanded = expanded[(rule.isDoubleColon ? 2 : 1)..];
        if (rule.targets is [])
            return rule;
        if (Assignment.Parse(expanded + unexpanded) is { Modifiers: < Modifiers.Define } assignment)
        {
            var more = tail.StartsWith(';') ? Syntax.Joined(tail, expander.Makefile.Rules.IsPosix) : "";
            rule.targets.ForEach(target =>
                rule.Rules.Assign(target, assignment with { Value = assignment.Value + more }, expander)
            );
            return null;
        }

        var rest = expanded + expander.Expand(unexpanded);
        if (!tail.StartsWith(';'))
            (rest, tail) = Syntax.Cut(rest, ";");
        rule.TakePrerequisites(rest);
        if (tail != "")
            rule.AddToRecipe(line with { Text = tail[1..] }, recipePrefix);
        rule.Rules.Announce(rule.targets, expander);
        return rule;
    }

    public void AddToRecipe(Line line, char prefix) =>
        recipe.Add(line with { Text = line.Text.Replace($"\n{prefix}", "\n") });

    public void Finish()
    {
        if (targets is [])
            return;
        if (isGrouped && recipe is [])
            throw expander.Mistake("grouped targets must provide a recipe");

        var stencils = targets.ConvertAll(Pattern.Parse);
        var rule = new MakeRule([], recipe is [] ? null : recipe, expander.Place)
        {
            IsDoubleColon = isDoubleColon,
            Doc = doc,
        };

        // What a second expansion will give is not known before the target is.
        var isDeferred = Rules.ExpandsTwice && prerequisites.Contains('$');
        rule = isDeferred
            ? rule with
            {
                Deferred = prerequisites.Replace(@"\:", ":"),
            }
            : rule with
            {
                Prerequisites = Prerequisite.ListOf(prerequisites, expander),
            };
        if (stencils[0].HasStem)
        {
            if (targetPattern is not null)
                throw expander.Mistake("mixed implicit and static pattern rules");
            if (!stencils.TrueForAll(pattern => pattern.HasStem))
            {
                throw expander.Mistake(
                    "mixed implicit and normal rules",
                    "give the targets without '%' a rule of their own"
                );
            }

            Rules.Add(new PatternRule([.. stencils], rule));
            return;
        }

        if (stencils.Exists(pattern => pattern.HasStem))
            expander.Warn("*** mixed implicit and normal rules: deprecated syntax");
        var names = stencils.ConvertAll(pattern => $"{pattern}");
        foreach (var name in names)
            Rules.Add(name, ForTarget(rule with { Group = isGrouped ? names : [] }, name));
    }

    /// <summary>
    /// A word at a time, since what follows the colon may be an assignment, whose value is not to be expanded yet.
    /// </summary>
    /// <returns>What comes before the colon; what has been expanded from the colon on; and the rest.</returns>
    private static (string Names, string Expanded, string Unexpanded) ExpandUpToColon(string text, Expander expander)
    {
        var names = new StringBuilder();
        for (int start = 0, end; start < text.Length; start = end)
        {
            for (end = start; end < text.Length && !Words.AnySpace.Contains(text[end]) && text[end] != ':';)
                end = text[end] == '$' ? Syntax.EndOfReference(text, end) : end + 1;
            end += text.AsSpan(end).StartsWith("::") ? 2 : Math.Min(1, text.Length - end);

            var (before, from) = Syntax.Cut(expander.Expand(text[start..end]), ":");
            names.Append(before);
            if (from != "")
                return (names.ToString(), from, text[end..]);
        }

        return (names.ToString(), "", "");
    }

    private static MakefileException NoSeparator(Line line, Expander expander, char recipePrefix) =>
        line.Text.TrimStart().StartsWith(';')
            ? expander.Mistake("missing rule before recipe")
            : expander.Mistake(
                line.Text.StartsWith("        ", StringComparison.Ordinal) && recipePrefix == '\t'
                    ? "missing separator (did you mean TAB instead of 8 spaces?)"
                    : "missing separator",
                line.Text.StartsWith(' ') && recipePrefix == '\t' ? "this recipe starts with spaces, not a tab"
                    : Words.Split(line.Text.Split('(')[0]).First is "ifeq" or "ifneq" ? "put a space before the bracket"
                    : "a rule needs a ':', and an assignment a '='"
            );

    private void TakePrerequisites(string text)
    {
        var (before, from) = Syntax.Cut(text, ":", skipsReferences: Rules.ExpandsTwice);
        prerequisites = from == "" ? before : from[1..].Replace(@"\:", ":");
        if (from == "")
            return;
        targetPattern = FileNames.Split(before).Select(FileNames.WithoutDot).ToList() switch
        {
            [] => throw expander.Mistake("missing target pattern"),
            [var one] => Pattern.Parse(one) is { HasStem: true } pattern
                ? pattern
                : throw expander.Mistake(
                    "target pattern contains no '%'",
                    @"if the second colon is part of a name, write '\:'"
                ),
            _ => throw expander.Mistake("multiple target patterns"),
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
            each => FileNames.Matching(Pattern.Parse(each.Name).With(stem), expander.Host),
            (each, match) => each with { Name = match }
        );
        return rule with { Stem = stem, Prerequisites = [.. filled.Where(each => each.Name != "")] };
    }
}
