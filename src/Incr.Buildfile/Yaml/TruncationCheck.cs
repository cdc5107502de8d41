namespace Incr.Buildfile.Yaml;

/// <summary>Finds unquoted text that is valid YAML, but that YAML has cut short at a <c>#</c> or a comma.</summary>
internal static class TruncationCheck
{
    /// <param name="text">An unquoted scalar.</param>
    /// <param name="end">The place just after the scalar.</param>
    /// <param name="inFlow">Whether the scalar is within <c>[ ]</c> or <c>{ }</c>.</param>
    public static void Check(string text, Place end, bool inFlow)
    {
        var after = end.Source.Text.AsSpan(end.Offset);
        var rest = after.TrimStart(" \t");
        var cut = end with { Offset = end.Offset + after.Length - rest.Length };
        if (
            rest is ['#', ..]
            && IsMeantAsText(text, rest.IndexOf('\n') is >= 0 and var lineEnd ? rest[..lineEnd] : rest)
        )
        {
            throw new BuildException(
                "YAML reads from this '#' on as a comment; put the text in quotes, or write it under '|'",
                cut
            );
        }

        if (inFlow && rest is [',', var next, ..] && (Unclosed(text) is not null || CommaIsInOption(text, next)))
        {
            throw new BuildException(
                "within [ ] or { }, YAML splits text at each comma; put the whole text in quotes",
                cut
            );
        }
    }

    /// <summary>In <c>{A: x,y}</c>, the <c>y</c> becomes a key with no value.</summary>
    public static void CheckKey(Scalar key, Place end)
    {
        if (end.Source.Text.AsSpan(end.Offset).TrimStart() is not [':', ..])
        {
            throw new BuildException(
                "within { }, YAML takes this for a key, which lacks its ': '; put the whole text in quotes",
                key.Place
            );
        }
    }

    /// <summary>
    /// Whether a <c>#</c> was meant as text. <c>-O2 # fast</c> and <c>-O2 #-g</c> end in comments; <c>"a # b"</c>,
    /// <c>#fff</c> and <c>bug #12</c> do not.
    /// </summary>
    private static bool IsMeantAsText(string text, ReadOnlySpan<char> comment) =>
        (Unclosed(text) is { } closer && comment.Contains(closer))
        || (
            comment is [_, var first, ..]
            && char.IsLetterOrDigit(first)
            && (text == "" || char.IsDigit(first) || comment.IndexOf("$@") >= 0)
        );

    /// <summary><c>[a.o,b.o]</c> is a list; <c>[-Wl,-z]</c> and <c>[cut -f 1,2]</c> were not meant as one.</summary>
    private static bool CommaIsInOption(string before, char next) =>
        !char.IsWhiteSpace(next) && next is not (']' or '}') && (before.StartsWith('-') || before.Contains(' '));

    /// <returns>What would close a quote or an expression that the text leaves open.</returns>
    private static char? Unclosed(string text)
    {
        var (quote, depth) = ((char?)null, 0);
        for (var at = 0; at < text.Length; at++)
        {
            var (c, before) = (text[at], at > 0 ? text[at - 1] : ' ');
            if (c == '\\' && quote != '\'')
                at++;
            else if (c == quote)
                quote = null;
            else if (quote is null && (c == '"' || (c == '\'' && !char.IsLetterOrDigit(before))))
                quote = c;
            else if (c == '(' && (depth > 0 || before == '$'))
                depth++;
            else if (c == ')' && depth > 0)
                depth--;
        }

        return depth > 0 ? ')' : quote;
    }
}
