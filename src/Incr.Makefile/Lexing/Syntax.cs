namespace Incr.Makefile.Lexing;

/// <summary>The rules for backslashes and references that hold before anything is expanded.</summary>
internal static class Syntax
{
    public static int BackslashesBefore(ReadOnlySpan<char> text, int at) =>
        at - text[..at].LastIndexOfAnyExcept('\\') - 1;

    public static char CloserOf(char opener) => opener == '(' ? ')' : '}';

    /// <summary>The index at which a bracket is closed, or -1. Only brackets of the same kind nest.</summary>
    public static int EndOfBracket(ReadOnlySpan<char> text, int open)
    {
        var (opener, closer, depth) = (text[open], CloserOf(text[open]), 0);
        for (var at = open; text[at..].IndexOfAny(opener, closer) is >= 0 and var distance; at++)
        {
            at += distance;
            if ((depth += text[at] == opener ? 1 : -1) == 0)
                return at;
        }

        return -1;
    }

    /// <summary>The index just past the reference that starts at a dollar sign.</summary>
    public static int EndOfReference(ReadOnlySpan<char> text, int dollar) =>
        text[(dollar + 1)..] is not ['(' or '{', ..] ? Math.Min(dollar + 2, text.Length)
        : EndOfBracket(text, dollar + 1) is >= 0 and var end ? end + 1
        : text.Length;

    /// <summary>
    /// Cuts text at the first stop character that no backslash quotes. Gives the unquoted text before it, and the rest
    /// from that character on, which is empty if there is none. Backslashes go in pairs just before a stop character,
    /// and are plain text anywhere else.
    /// </summary>
    public static (string Before, string From) Cut(string text, string stops, bool skipsReferences = false)
    {
        if (!text.AsSpan().ContainsAny(stops))
            return (text, "");
        ReadOnlySpan<char> sought = skipsReferences ? ['$', .. stops] : stops.AsSpan();
        var (before, start) = ((StringBuilder?)null, 0);
        for (var at = 0; text.AsSpan(at).IndexOfAny(sought) is >= 0 and var next; at++)
        {
            if (text[at += next] == '$' && skipsReferences)
            {
                at = EndOfReference(text, at) - 1;
                continue;
            }

            var backslashes = BackslashesBefore(text.AsSpan(start), at - start);
            if (backslashes == 0 && before is null)
                return (text[..at], text[at..]);
            (before ??= new()).Append(text, start, at - backslashes - start).Append('\\', backslashes / 2);
            start = at;
            if (backslashes % 2 == 0)
                return (before.ToString(), text[at..]);
        }

        return (before?.Append(text.AsSpan(start)).ToString() ?? text, "");
    }

    /// <summary>Splits text at the space that lies outside references.</summary>
    public static IEnumerable<string> WordsAndReferences(string text)
    {
        for (int start = 0, end; start < text.Length; start = end + 1)
        {
            for (end = start; end < text.Length && !Words.AnySpace.Contains(text[end]);)
                end = text[end] == '$' ? EndOfReference(text, end) : end + 1;
            if (end > start)
                yield return text[start..end];
        }
    }

    /// <summary>Replaces the first <c>%</c> of each word, also within references, before a second expansion.</summary>
    public static string WithStems(string text, string stem)
    {
        var (result, hasStem) = (new StringBuilder(), false);
        foreach (var c in text)
        {
            _ = c == '%' && !hasStem ? result.Append(stem) : result.Append(c);
            hasStem = c == '%' || (hasStem && !Words.AnySpace.Contains(c));
        }

        return result.ToString();
    }

    /// <summary>In a recipe, a continued line is left for the shell, except within a reference.</summary>
    public static string JoinedInReferences(string line)
    {
        if (!line.Contains('\n'))
            return line;
        var (joined, start) = (new StringBuilder(), 0);
        for (int at; (at = line.IndexOf('$', start)) >= 0;)
        {
            var end = EndOfReference(line, at);
            var reference = end - at > 2 ? Joined(line[at..end], isPosix: false) : line[at..end];
            joined.Append(line, start, at - start).Append(reference);
            start = end;
        }

        return joined.Append(line.AsSpan(start)).ToString();
    }

    public static string WithoutComment(string line) => Cut(line, "#", skipsReferences: true).Before;

    /// <summary>
    /// Joins continued lines outside a recipe: a backslash, its line end and the space around them become one space.
    /// POSIX keeps the space before the backslash.
    /// </summary>
    public static string Joined(string line, bool isPosix)
    {
        if (!line.Contains('\n'))
            return line;

        var joined = new TextBuilder();
        var rest = line.AsSpan();
        for (int end; (end = rest.IndexOf('\n')) >= 0; rest = rest[(end + 1)..].TrimStart(" \t"))
        {
            var backslashes = BackslashesBefore(rest, end);
            var kept = rest[..(end - ((backslashes + 1) / 2))];
            joined.Append(isPosix ? kept : kept.TrimEnd(" \t"));

            // A line that holds only a backslash adds nothing to the space before it.
            if (isPosix || joined.Length == 0 || kept.ContainsAnyExcept(" \t"))
                joined.Append(" ");
        }

        joined.Append(rest);
        return joined.Finish();
    }
}
