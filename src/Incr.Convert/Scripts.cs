using System.Text.RegularExpressions;

namespace Incr.Convert;

/// <summary>Turns a recipe into the scripts of a <c>run</c>.</summary>
internal sealed partial class Scripts(ParsedMakefile makefile, ReferenceTranslator translator)
{
    private const int DeepestCannedRecipe = 20;

    private readonly bool isOneShell = makefile.Rules.Targets.ContainsKey(".ONESHELL");

    private readonly bool stopsAtFailure = Words
        .Of(makefile.Expander.ValueOf(".SHELLFLAGS") + " " + makefile.Expander.ValueOf("SHELL"))
        .Any(flag => flag is ['-', not '-', ..] && flag.Contains('e'));

    /// <summary>The variables whose text has been put into commands, in place of a reference.</summary>
    public HashSet<string> Unfolded { get; } = [];

    /// <param name="recipe">As written.</param>
    /// <param name="sample">For one of its targets.</param>
    /// <param name="context">Has what the automatic variables stand for.</param>
    /// <param name="marks">Those that hold for every line.</param>
    public List<string> Of(IEnumerable<Line> recipe, Expander sample, TranslationContext context, LinePrefixes marks)
    {
        var commands = recipe
            .SelectMany(line => Unfold(Syntax.JoinedInReferences(line.Text), marks, line.Place ?? default, sample, 0))
            .ToList();
        if (isOneShell && commands is [var first, ..])
            commands = [first with { Text = string.Join('\n', commands.Select(command => command.Text)) }];
        return [.. commands.Select(command => Script(command, sample, context)).Where(script => script != "")];
    }

    [GeneratedRegex(@"\$\$|\$\((\d)\)|\$\{(\d)\}|\$(\d)")]
    private static partial Regex Parameter { get; }

    private static bool HasMarks(string text) => text.TrimStart() is ['@' or '-' or '+', ..];

    private string Script(RecipeLine command, Expander sample, TranslationContext context)
    {
        var (text, place) = (command.Text.Trim(), command.Place.Source is null ? null : (Place?)command.Place);
        var expanded = DryExpander.Expand(sample, text);
        if (References.Mentions(text).Contains("MAKE"))
            text = Recursive(text, place);
        if (HasLaterMarks(expanded))
            translator.Remarks.Add(place, "this expands to lines that start with '@' or '-'; take those marks out");

        var script = translator.Text(text, context with { Place = place }).Trim();
        if (place?.Source == BuiltInRules.Source)
            script = Words.Join(Words.Of(script));
        return script == "" ? ""
            : command.Is(LinePrefixes.MayFail) ? ShellText.Forgiven(script, expanded)
            : stopsAtFailure || !ShellText.GoesOn(isOneShell ? expanded : OnOneLine(expanded)) ? script
            : $"set +e{(script.Contains('\n') ? "\n" : "; ")}{script}";

        // make runs each line of an expansion by itself, and stops at the first that fails.
        static string OnOneLine(string lines) => lines.Replace("\\\n", " ").Replace("\n", " && ");

        static bool HasLaterMarks(string lines) => lines.Replace("\\\n", " ").Split('\n').Skip(1).Any(HasMarks);
    }

    private string Recursive(string text, Place? place)
    {
        translator.Remarks.Once(
            place,
            "$(MAKE), here and below, starts another incr, which gets no options or definitions from this one's "
                + "command line; list the target under 'deps', or convert its folder and 'include' that"
        );
        return text.Replace(" --no-print-directory", "");
    }

    /// <summary>make finds marks and line ends after expanding, so a variable that has any is written out.</summary>
    private IEnumerable<RecipeLine> Unfold(string text, LinePrefixes marks, Place place, Expander sample, int depth) =>
        RecipeLine
            .From(text, marks, place)
            .SelectMany(command =>
                References.Pieces(command.Text).First() is var start
                && depth < DeepestCannedRecipe
                && Opened(start, place, sample) is { } opened
                    ? Unfold(opened + command.Text[start.Length..], command.Marks, place, sample, depth + 1)
                    : [command]
            );

    /// <returns>What to write for the reference that a command starts with; null if it may stay.</returns>
    private string? Opened(string start, Place place, Expander sample)
    {
        if (MakeReference.Parse(start) is not { } reference)
            return null;
        var name = reference.Function is null or "call"
            ? DryExpander.Expand(sample, reference.Arguments[0]).Trim()
            : "";
        var expanded = DryExpander.Expand(sample, start);
        var mayBeSilent = expanded == "" && translator.History[name].Exists(each => HasMarks(each.Assignment.Value));
        if (mayBeSilent || expanded.Trim() == "@")
        {
            Unfolded.Add(name);
            return "";
        }

        if (!HasMarks(expanded) && !(expanded.Contains('\n') && name != ""))
            return null;
        if (reference is { Function: "if", Arguments: [var condition, .. var branches] }
            && branches.Any(branch => branch.TrimStart().StartsWith('@')))
        {
            return $"$(if {condition},{string.Join(',', branches.Select(branch => branch.TrimStart(' ', '@')))})";
        }

        if (sample.Scope.Find(name) is not { IsRecursive: true } variable || reference is (null, [_, _, _]))
        {
            translator.Remarks.Add(place, $"{start} starts with a mark for make, so it is as it is here; check that");
            return Phrases.Literal(expanded);
        }

        Unfolded.Add(name);
        if (translator.History[name] is [_, _, ..] or [{ Site.Branch: not null }])
        {
            translator.Remarks.Add(
                variable.Place,
                $"commands have '{name}' written out, as it is set here; edit those"
            );
        }

        return Parameter.Replace(variable.Value, use =>
            use.Value == "$$" ? use.Value
            : reference.Arguments.ElementAtOrDefault(use.Value.First(char.IsAsciiDigit) - '0') ?? ""
        );
    }
}
