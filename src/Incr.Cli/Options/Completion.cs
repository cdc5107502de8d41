namespace Incr.Cli.Options;

/// <summary>
/// Answers the completion scripts in <c>share/</c>. They run <c>incr --complete SHELL LINE [WORD]</c> with the line up
/// to the cursor, and get one candidate a line; or else the one line <c>:files</c> or <c>:folders</c>.
/// </summary>
internal sealed class Completion
{
    public const string Argument = "--complete";

    private readonly string shell;

    /// <summary>
    /// The end of the last word as typed, which bash will replace. It breaks words at <c>=</c> and <c>:</c>.
    /// </summary>
    private readonly string replaced;

    private readonly string[] earlier;
    private readonly string current;
    private readonly Quoting quoting;

    public Completion(string shell, string line, string replaced, IReadOnlyDictionary<string, string> environment)
    {
        // With one more character there is a last word even after a space.
        var words = ShellScanner.CommandsIn(line + "?")[^1].Words.Skip(1).ToList();
        (this.shell, this.replaced, quoting) = (shell, replaced, ShellLexer.QuotingAtEnd(line));
        current = words is [.., var last] ? last.Text[..^1] : "";
        earlier =
        [
            .. words
                .SkipLast(1)
                .Select(word =>
                    word.Written is ['~'] or ['~', '/', ..]
                        ? environment.GetValueOrDefault("HOME") + word.Text[1..]
                        : word.Text
                ),
        ];
    }

    public static string[] Shells => ["bash", "zsh", "fish"];

    private static IEnumerable<Flag> Known => Help.CommonFlags.Concat(Help.MakefileFlags);

    /// <summary>Enough of the line to find the same rules.</summary>
    public string[] ArgumentsForListing =>
        [
            OwnFlags.List.Name,
            .. from flag in (Flag[])[Flags.Folder, Flags.File, Flags.IncludeFolder]
               from value in Given.All(flag)
               select $"{flag.Name}={value}",
            .. Given.Words.Where(CommandLine.IsDefinition),
        ];

    private Arguments Given => field ??= Arguments.Parse(earlier, [.. Known], isLenient: true);

    /// <returns>Null if a target is being typed.</returns>
    public IEnumerable<string>? WithoutRules()
    {
        var hasOptions = !earlier.Contains("--");
        if (hasOptions && earlier is [.., var last] && FlagEnding(last) is { Takes: Takes.Value } flag)
            return ValuesOf(flag, prefix: "");
        if (hasOptions && current.Split('=', 2) is [['-', '-', ..] name, _])
            return FlagEnding(name) is { } attached ? ValuesOf(attached, $"{name}=") : [];
        if (hasOptions && current.StartsWith('-'))
            return Offer(Known.Select(each => (each.Name, each.Help)));
        return
            Given.Has(OwnFlags.Log)
            || Given.Last(OwnFlags.Cache) is "export" or "import"
            || CommandLine.IsDefinition(current)
            ? [":files"]
            : null;
    }

    /// <summary>Neither a pattern nor a task can be typed as a target.</summary>
    public IEnumerable<string> OfferTargets(IEnumerable<(string Target, string Doc)> targets) =>
        Offer(
            targets.Where(each => !each.Target.Contains('%') && !each.Target.StartsWith("$(", StringComparison.Ordinal))
        );

    /// <summary>Of letters run together, as in <c>-sC</c>, the last may want a value.</summary>
    private static Flag? FlagEnding(string word) =>
        word is ['-', not '-', _, ..] && word[1..^1].All(letter => FlagEnding($"-{letter}") is { Takes: Takes.Nothing })
            ? FlagEnding($"-{word[^1]}")
            : Known.FirstOrDefault(flag => flag.Spellings.Contains(word));

    private IEnumerable<string> ValuesOf(Flag flag, string prefix)
    {
        IEnumerable<string> values =
            flag == OwnFlags.Cache ? CacheCommand.Names
            : flag == OwnFlags.Completion ? Shells
            : flag == OwnFlags.Checkpoint ? ["task", "exit", "manual"]
            : flag == Flags.JobserverStyle ? ["pipe", "fifo"]
            : flag == Flags.OutputSync ? ["line", "target", "recurse", "none"]
            : [];
        return flag.ValueName switch
        {
            "FILE" => [":files"],
            "DIR" or "DIR|URL" => [":folders"],
            _ => Offer(values.Select(value => (prefix + value, ""))),
        };
    }

    /// <summary>zsh and fish quote a candidate themselves, and show what follows a tab beside it.</summary>
    private IEnumerable<string> Offer(IEnumerable<(string Word, string Doc)> candidates) =>
        from candidate in candidates.DistinctBy(each => each.Word).OrderBy(each => each.Word, ByteText.Order)
        where candidate.Word.StartsWith(current, StringComparison.Ordinal) && !candidate.Word.Any(char.IsControl)
        select shell == "bash"
            ? replaced + string.Concat(candidate.Word[current.Length..].Select(Quoted))
            : $"{candidate.Word}\t{Wording.OneLine(candidate.Doc.Split('\n')[0])}";

    private string Quoted(char c) =>
        (quoting, c) switch
        {
            (Quoting.SingleQuotes, '\'') => @"'\''",
            (Quoting.DoubleQuotes, '!') => "\"\\!\"",
            (Quoting.DoubleQuotes, '"' or '$' or '`' or '\\') => $@"\{c}",
            (Quoting.None, _) when char.IsAscii(c) && !char.IsAsciiLetterOrDigit(c) && !"_-./+,@%=:".Contains(c) =>
                $@"\{c}",
            _ => $"{c}",
        };
}
