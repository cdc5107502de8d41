namespace Incr.Ninja.Language;

/// <summary>Gives the values of variables.</summary>
internal interface INinjaVariables
{
    /// <summary>Appends a variable's value, which is empty if it is not set.</summary>
    void Append(ReadOnlySpan<char> name, StringBuilder into);
}

/// <summary>
/// A path or a value as it is written, with its escapes and variables. It is a slice of its file, since most of a
/// generated manifest is never looked at again. <see cref="NinjaLexer"/> has checked each <c>$</c> in it.
/// </summary>
internal readonly record struct NinjaText(ReadOnlyMemory<char> Written, Place Place)
{
    /// <summary>In characters. A few lines such as <c>x = $x$x</c> could otherwise fill the memory.</summary>
    private const int LongestValue = 64 << 20;

    public bool IsEmpty => Written.IsEmpty;

    public bool IsPlain => !Written.Span.Contains('$');

    /// <summary>What a name may hold. Only in braces may a variable's name also have dots.</summary>
    public static bool IsInName(char c) => char.IsAsciiLetterOrDigit(c) || c is '_' or '-';

    public ReadOnlyMemory<char> Expand(INinjaVariables variables)
    {
        if (IsPlain)
            return Written;
        var text = new StringBuilder();
        Expand(variables, text);
        return text.ToString().AsMemory();
    }

    public void Expand(INinjaVariables variables, StringBuilder into)
    {
        var rest = Written.Span;
        while (rest.IndexOf('$') is >= 0 and var dollar)
        {
            into.Append(rest[..dollar]);
            rest = Unescape(rest[(dollar + 1)..], variables, into);
            if (into.Length > LongestValue)
                throw new BuildException($"this comes to more than the limit of {LongestValue >> 20} MiB", Place);
        }

        into.Append(rest);
    }

    /// <param name="text">What follows a <c>$</c>.</param>
    /// <returns>What follows the escape or the variable.</returns>
    private static ReadOnlySpan<char> Unescape(ReadOnlySpan<char> text, INinjaVariables variables, StringBuilder into)
    {
        switch (text[0])
        {
            case '\n':
                return text[1..].TrimStart(' ');
            case '$' or ' ' or ':':
                into.Append(text[0]);
                return text[1..];
            case '{':
                var brace = text.IndexOf('}');
                variables.Append(text[1..brace], into);
                return text[(brace + 1)..];
            default:
                var end = 1;
                while (end < text.Length && IsInName(text[end]))
                    end++;
                variables.Append(text[..end], into);
                return text[end..];
        }
    }
}
