namespace Incr.Convert;

/// <summary>Translates a recipe into the scripts of a <c>run</c>.</summary>
internal sealed partial class ScriptTranslator(ParsedMakefile makefile, ReferenceTranslator translator)
{
    private const int DeepestCannedRecipe = 20;

    private readonly bool isOneShell = makefile.Rules.Targets.ContainsKey(".ONESHELL");

    private readonly bool stopsAtFailure = Words
        .Of(makefile.Expander.ValueOf(".SHELLFLAGS") + " " + makefile.Expander.ValueOf("SHELL"))
        .Any(flag => flag is ['-', not '-', ..] && flag.Contains('e'));

    /// <summary>The variables whose text has been put into commands, in place of a reference.</summary>
    public HashSet<string> Unfolded { get; } = [];

    /// <summary>Translates the lines of a recipe, to one script for each command.</summary>
    /// <param name="sample">Has the variables of one of the recipe's targets.</param>
    /// <param name="prefixes">The prefixes that hold for every line, as from <c>.IGNORE</c>.</param>
    public List<string> Of(IEnumerable<Line> recipe, Expander sample, TranslationContext context, LinePrefixes prefixes)
    {
        var commands = recipe
            .SelectMany(line => Unfold(Syntax.JoinedInReferences(line.Text), prefixes, line.Place ?? default, sample))
            .ToList();
        if (isOneShell && commands is [var first, ..])
            commands = [first with { Text = string.Join('\n', commands.Select(command => command.Text)) }];
        return [.. commands.Select(command => Script(command, sample, context)).Where(script => script != "")];
    }

    [GeneratedRegex(@"\$\$|\$\((\d)\)|\$\{(\d)\}|\$(\d)")]
    private static partial Regex Parameter { get; }

    private static bool HasPrefix(string text) => text.TrimStart() is ['@' or '-' or '+', ..];

    private string Script(RecipeLine command, Expander sample, TranslationContext context)
    {
        var (text, place) = (command.Text.Trim(), command.Place.Source is null ? null : (Place?)command.Place);
        var expanded = sample.Preview(text);
        if (References.Mentions(text).Contains("MAKE"))
            text = Recursive(text, place);
        if (HasLaterPrefix(expanded))
            translator.Warnings.Add(place, "this expands to lines that start with '@' or '-'; take those marks out");

        var script = translator.Text(text, context with { Place = place }).Trim();
        if (place?.Source == BuiltInRules.Source)
            script = Words.Join(Words.Of(script));
        return script == "" ? ""
            : command.Is(LinePrefixes.MayFail) ? ShellText.IgnoringFailure(script, expanded)
            : stopsAtFailure || !ShellText.ContinuesAfterFailure(isOneShell ? expanded : OnOneLine(expanded)) ? script
            : $"set +e{(script.Contains('\n') ? "\n" : "; ")}{script}";

        // make runs each line of an expansion by itself, and stops at the first that fails.
        static string OnOneLine(string lines) => lines.Replace("\\\n", " ").Replace("\n", " && ");

        static bool HasLaterPrefix(string lines) => lines.Replace("\\\n", " ").Split('\n').Skip(1).Any(HasPrefix);
    }

    private string Recursive(string text, Place? place)
    {
        translator.Warnings.Once(
            place,
            "$(MAKE), here and below, starts another incr, which gets no options or definitions from this one's "
                + "command line; list the target under 'deps', or convert its folder and 'include' that"
        );
        return text.Replace(" --no-print-directory", "");
    }

    /// <summary>make finds prefixes and line ends after expanding, so a variable that has any is inlined.</summary>
    private IEnumerable<RecipeLine> Unfold(
        string text,
        LinePrefixes prefixes,
        Place place,
        Expander sample,
        int depth = 0
    ) =>
        RecipeLine
            .From(text, prefixes, place)
            .SelectMany(command =>
                References.Pieces(command.Text).First() is var start
                && depth < DeepestCannedRecipe
                && Opened(start, place, sample) is { } opened
                    ? Unfold(opened + command.Text[start.Length..], command.Prefixes, place, sample, depth + 1)
                    : [command]
            );

    /// <summary>The text to inline for the reference that a command starts with; null if it may stay.</summary>
    private string? Opened(string start, Place place, Expander sample)
    {
        if (MakeReference.Parse(start) is not { } reference)
            return null;
        var name = reference.Function is null or "call" ? sample.Preview(reference.Arguments[0]).Trim() : "";
        var expanded = sample.Preview(start);
        var mayBeSilent = expanded == "" && translator.History[name].Exists(each => HasPrefix(each.Assignment.Value));
        if (mayBeSilent || expanded.Trim() == "@")
        {
            Unfolded.Add(name);
            return "";
        }

        if (!HasPrefix(expanded) && !(expanded.Contains('\n') && name != ""))
            return null;
        if (reference is { Function: "if", Arguments: [var condition, .. var branches] }
            && branches.Any(branch => branch.TrimStart().StartsWith('@')))
        {
            return $"$(if {condition},{string.Join(',', branches.Select(branch => branch.TrimStart(' ', '@')))})";
        }

        if (sample.Scope.Find(name) is not { IsRecursive: true } variable || reference is (null, [_, _, _]))
        {
            translator.Warnings.Add(place, $"{start} starts with a mark for make, so it is as it is here; check that");
            return Emitter.Literal(expanded);
        }

        Unfolded.Add(name);
        var warning = $"commands have '{name}' written out, as it is set here; edit those";
        if (translator.History[name] is [_, _, ..] or [{ Site.Branch: not null }])
            translator.Warnings.Add(variable.Place, warning);
        return Parameter.Replace(variable.Value, use =>
            use.Value == "$$" ? use.Value
            : reference.Arguments.ElementAtOrDefault(use.Value.First(char.IsAsciiDigit) - '0') ?? ""
        );
    }
}
