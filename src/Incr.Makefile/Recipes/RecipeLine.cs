namespace Incr.Makefile.Recipes;

/// <summary>What the characters before a command say.</summary>
[Flags]
internal enum LinePrefixes
{
    None = 0,

    /// <summary><c>@</c></summary>
    Silent = 1,

    /// <summary><c>-</c></summary>
    MayFail = 2,

    /// <summary><c>+</c>, or a mention of <c>$(MAKE)</c>: it runs even in a dry run, and gets the jobserver.</summary>
    Recursive = 4,

    /// <summary>A mention of <c>$(MAKE)</c>.</summary>
    Builds = 8,
}

/// <summary>One command of a recipe, expanded.</summary>
internal readonly record struct RecipeLine(string Text, LinePrefixes Marks, Place Place)
{
    private const string Prefixes = "@-+ \t";

    /// <summary>Those that a line has as it is written. They hold for every command that it expands to.</summary>
    public static LinePrefixes MarksOf(string written) =>
        Cut(written).Marks
        | (
            written.Contains("$(MAKE)", StringComparison.Ordinal)
            || written.Contains("${MAKE}", StringComparison.Ordinal)
                ? LinePrefixes.Recursive | LinePrefixes.Builds
                : LinePrefixes.None
        );

    /// <summary>A line may expand to several, as a <c>define</c> does.</summary>
    public static IEnumerable<RecipeLine> From(string expanded, LinePrefixes marks, Place place)
    {
        var lines = new Lines(expanded, _ => place);
        while (lines.Next() is { } line)
        {
            if (Cut(line.Text) is var (text, own) && !Words.IsBlank(text.Replace("\\\n", "")))
                yield return new RecipeLine(text, marks | own, place);
        }
    }

    /// <summary>For <c>.ONESHELL</c>.</summary>
    /// <param name="script">All the lines.</param>
    /// <param name="marks">Those that it has as it is written.</param>
    /// <param name="place">Of the first.</param>
    /// <param name="isPosixShell">In another language, a later line may well start with <c>@</c>.</param>
    public static IEnumerable<RecipeLine> Whole(string script, LinePrefixes marks, Place place, bool isPosixShell)
    {
        var (text, own) = Cut(script);
        if (isPosixShell)
        {
            var (lines, bare) = (new Lines(text, _ => place), new List<string>());
            while (lines.Next() is { } line)
                bare.Add(Cut(line.Text).Text);
            text = string.Join('\n', bare);
        }

        return Words.IsBlank(text) ? [] : [new RecipeLine(text, marks | own, place)];
    }

    public bool Is(LinePrefixes mark) => (Marks & mark) != 0;

    private static (string Text, LinePrefixes Marks) Cut(string line)
    {
        var text = line.AsSpan().TrimStart(Prefixes);
        var prefix = line.AsSpan(..^text.Length);
        return (
            text.ToString(),
            (prefix.Contains('@') ? LinePrefixes.Silent : 0)
                | (prefix.Contains('-') ? LinePrefixes.MayFail : 0)
                | (prefix.Contains('+') ? LinePrefixes.Recursive : 0)
        );
    }
}
