namespace Incr.Makefile.Recipes;

/// <summary>What the characters before a command in a recipe ask for.</summary>
[Flags]
internal enum LinePrefixes
{
    None = 0,

    /// <summary><c>@</c>: the command is not echoed.</summary>
    Silent = 1,

    /// <summary><c>-</c>: a failure is ignored.</summary>
    MayFail = 2,

    /// <summary><c>+</c>, or a mention of <c>$(MAKE)</c>: it runs even in a dry run, and gets the jobserver.</summary>
    Recursive = 4,

    /// <summary>A mention of <c>$(MAKE)</c>, which means that the line starts an inner build.</summary>
    Builds = 8,
}

/// <summary>One command of a recipe, expanded.</summary>
internal readonly record struct RecipeLine(string Text, LinePrefixes Prefixes, Place Place)
{
    private const string PrefixCharacters = "@-+ \t";

    /// <summary>The prefixes of an unexpanded line. They hold for every command that it expands to.</summary>
    public static LinePrefixes PrefixesOf(string written) =>
        written.Contains("$(MAKE)", StringComparison.Ordinal) || written.Contains("${MAKE}", StringComparison.Ordinal)
            ? Cut(written).Prefixes | LinePrefixes.Recursive | LinePrefixes.Builds
            : Cut(written).Prefixes;

    /// <summary>The commands of one expanded line, which are several if it uses a multi-line <c>define</c>.</summary>
    public static IEnumerable<RecipeLine> From(string expanded, LinePrefixes prefixes, Place place)
    {
        var lines = new LineReader(expanded, _ => place);
        while (lines.Next() is { } line)
        {
            if (Cut(line.Text) is var (text, own) && !Words.IsBlank(text.Replace("\\\n", "")))
                yield return new RecipeLine(text, prefixes | own, place);
        }
    }

    /// <summary>
    /// All lines of a recipe as one command, for <c>.ONESHELL</c>. Later lines lose their prefixes only for a POSIX
    /// shell, since in another language a line may well start with <c>@</c>.
    /// </summary>
    public static List<RecipeLine> AsOneScript(string script, LinePrefixes prefixes, Place place, bool isPosixShell)
    {
        var (text, own) = Cut(script);
        if (isPosixShell)
        {
            var (lines, bare) = (new LineReader(text, _ => place), new List<string>());
            while (lines.Next() is { } line)
                bare.Add(Cut(line.Text).Text);
            text = string.Join('\n', bare);
        }

        return Words.IsBlank(text) ? [] : [new RecipeLine(text, prefixes | own, place)];
    }

    public bool Is(LinePrefixes prefix) => (Prefixes & prefix) != 0;

    public Script ToScript() => new(Text, Text, Place);

    private static (string Text, LinePrefixes Prefixes) Cut(string line)
    {
        var text = line.AsSpan().TrimStart(PrefixCharacters);
        var typed = line.AsSpan(..^text.Length);
        return (
            text.ToString(),
            (typed.Contains('@') ? LinePrefixes.Silent : 0)
                | (typed.Contains('-') ? LinePrefixes.MayFail : 0)
                | (typed.Contains('+') ? LinePrefixes.Recursive : 0)
        );
    }
}
