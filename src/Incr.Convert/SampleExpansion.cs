namespace Incr.Convert;

/// <summary>A recipe, expanded for one target to see what it does.</summary>
/// <param name="Commands">The words of each simple command.</param>
/// <param name="Used">The variables that it uses, with the automatic ones.</param>
internal sealed record SampleExpansion(List<string[]> Commands, HashSet<string> Used)
{
    /// <summary>The programs whose arguments are neither outputs nor inputs.</summary>
    private static readonly string[] NonWriters = Words.Of("echo printf rm rmdir cd test [ : true false");

    /// <summary>The words that are followed by the name of an output.</summary>
    private static readonly string[] OutputMarkers = [">", "-o", "--output"];

    public static SampleExpansion None { get; } = new([], []);

    public bool UsesAllInputs => Used.Overlaps(["^", "+", "?"]);

    /// <summary>The words that may name files which the recipe works on.</summary>
    public IEnumerable<string> Operands =>
        Commands.Where(words => !NonWriters.Contains(words[0])).SelectMany(words => words).Select(FileNames.WithoutDot);

    public static SampleExpansion Of(IEnumerable<Line> recipe, Expander expander)
    {
        var dry = expander with { DryExpansion = new("") };
        var commands =
            from line in recipe
            let text = dry.Preview(Syntax.JoinedInReferences(line.Text))
            from command in RecipeLine.From(text, LinePrefixes.None, default)
            from simple in ShellScanner.CommandsIn(command.Text, entersSubstitutions: true)
            let words = WordsOf(simple)
            where words is not []
            select words;
        return new([.. commands], [.. dry.DryExpansion.Used.Select(used => used.Name)]);
    }

    public bool OnlyCreatesFolder(string name) =>
        Commands.Exists(words => IsMkdir(words) && words.Any(word => Same(word, name)))
        && Commands.TrueForAll(words => IsMkdir(words) || NonWriters.Contains(words[0]));

    /// <summary>Whether a command plainly names the file as its output.</summary>
    public bool Writes(string name) =>
        Commands.Exists(words =>
            (KnownPrograms.TraitsOfExact(words[0]).Has(ProgramTraits.CreatesLastOperand) && Same(words[^1], name))
            || words.Zip(words[1..]).Any(pair => OutputMarkers.Contains(pair.First) && Same(pair.Second, name))
            || words.Any(word => word == $"-o{name}" || word == $"--output={name}" || word == $"of={name}")
        );

    /// <summary>
    /// A command's words from its program on, and then its redirections, each output after a <c>&gt;</c>.
    /// </summary>
    private static string[] WordsOf(ShellCommand command) =>
        [
            .. command.Words.Select(word => word.Text).Where(word => word != "").SkipWhile(ShellSyntax.IsKeyword),
            .. command.Redirections.SelectMany(each =>
                each.IsOutput ? [">", each.File.Text] : (string[])[each.File.Text]
            ),
        ];

    private static bool IsMkdir(string[] words) => Paths.NameOf(words[0]) == "mkdir" || words is ["install", "-d", ..];

    private static bool Same(string word, string name) =>
        Paths.WithoutTrailingSlash(FileNames.WithoutDot(word)) == Paths.WithoutTrailingSlash(name);
}
