using System.CommandLine;
using System.CommandLine.Completions;

namespace Incr.Cli.Usage;

/// <summary>
/// Answers the completion scripts in <c>share/</c>. They run <c>incr --complete SHELL LINE [WORD]</c> with the line up
/// to the cursor, and get one candidate a line; or else the one line <c>:files</c> or <c>:folders</c>.
/// </summary>
internal sealed class Completion
{
    public const string Argument = "--complete";

    private static readonly Option[] Known = [.. Help.CommonOptions, .. Help.MakefileOptions];

    private readonly string shell;

    /// <summary>
    /// The end of the last word as typed, which bash will replace. bash breaks words at <c>=</c> and <c>:</c>.
    /// </summary>
    private readonly string replaced;

    private readonly string[] earlier;
    private readonly string current;
    private readonly Quoting quoting;
    private readonly Arguments make;
    private readonly GivenOptions? own;

    public Completion(string shell, string line, string replaced, IReadOnlyDictionary<string, string> environment)
    {
        // With one more character there is a last word even after a space.
        var words = ShellScanner.CommandsIn(line + "?")[^1].Words.Skip(1).ToList();
        (this.shell, this.replaced, quoting) = (shell, replaced, ShellLexer.QuotingAtEnd(line));
        current = words is [.., var last] ? last.Text[..^1] : "";
        var home = environment.GetValueOrDefault("HOME");
        earlier = [.. words.SkipLast(1).Select(Expanded)];
        (make, own) = GivenOptions.Split(earlier, inherited: null, isLenient: true);

        string Expanded(ShellWord word) => word.Written is ['~'] or ['~', '/', ..] ? home + word.Text[1..] : word.Text;
    }

    /// <summary>The arguments for a <c>--list</c> that reads the same rules as the typed line would.</summary>
    public string[] ArgumentsForListing =>
        [
            OwnOptions.List.Name,
            .. from flag in (Flag[])[Flags.Folder, Flags.File, Flags.IncludeFolder]
               from value in make.All(flag)
               select $"{flag.Name}={value}",
            .. make.Words.Where(CommandLine.IsDefinition),
        ];

    /// <returns>The candidates; null if a target is being typed, so that the rules have to be read.</returns>
    public IEnumerable<string>? WithoutRules()
    {
        var hasOptions = !earlier.Contains("--");
        var previous = earlier is [.., var last] ? LastOptionIn(last) : null;
        if (hasOptions && previous is { Arity.MinimumNumberOfValues: > 0 })
            return ValuesOf(previous, prefix: "");
        if (hasOptions && current.Split('=', 2) is [['-', '-', ..] name, _])
            return LastOptionIn(name) is { } attached ? ValuesOf(attached, $"{name}=") : [];
        if (hasOptions && current.StartsWith('-'))
            return Offer(Known.Select(each => (each.Name, each.Description!)));
        var takesFiles = own?.Has(OwnOptions.Log) == true || CacheActions.TakesFiles(own?.Get(OwnOptions.Cache));
        return takesFiles || CommandLine.IsDefinition(current) ? [":files"] : null;
    }

    /// <summary>Neither a pattern nor a task can be typed as a target.</summary>
    public IEnumerable<string> OfferTargets(IEnumerable<(string Target, string Doc)> targets) =>
        Offer(
            targets.Where(each => !each.Target.Contains('%') && !each.Target.StartsWith("$(", StringComparison.Ordinal))
        );

    /// <summary>The option that a word names. For bundled letters, as in <c>-sC</c>, that is the last one.</summary>
    private static Option? LastOptionIn(string word) =>
        word is ['-', not '-', _, ..]
        && word[1..^1].All(letter => LastOptionIn($"-{letter}") is { Arity.MaximumNumberOfValues: 0 })
            ? LastOptionIn($"-{word[^1]}")
            : Array.Find(Known, option => option.Name == word || option.Aliases.Contains(word));

    private IEnumerable<string> ValuesOf(Option option, string prefix)
    {
        IEnumerable<string> values =
            option.Name == Flags.JobserverStyle.Name ? ["pipe", "fifo"]
            : option.Name == Flags.OutputSync.Name ? ["line", "target", "recurse", "none"]
            : option.GetCompletions(CompletionContext.Empty).Select(item => item.Label);
        return option.HelpName switch
        {
            null => [],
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
            : $"{candidate.Word}\t{TextFormat.OneLine(candidate.Doc.Split('\n')[0])}";

    private string Quoted(char c) =>
        quoting switch
        {
            Quoting.DoubleQuotes when c == '!' => "\"\\!\"",
            Quoting.SingleQuotes or Quoting.DoubleQuotes => ShellQuotes.Escape(c, quoting),
            Quoting.None when char.IsAscii(c) && !ShellQuotes.IsPlain(c) => ShellQuotes.Escape(c, quoting),
            _ => $"{c}",
        };
}
