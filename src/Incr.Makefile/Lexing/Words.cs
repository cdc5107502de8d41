namespace Incr.Makefile.Lexing;

/// <summary>Splits and joins lists, which in make are texts with white space between the words.</summary>
internal static class Words
{
    public static readonly char[] Space = [' ', '\t', '\n', '\r', '\v', '\f'];

    public static readonly SearchValues<char> AnySpace = SearchValues.Create(Space);

    public static string[] Of(string text)
    {
        var words = new List<string>();
        foreach (var word in In(text))
            words.Add(word.Length == text.Length ? text : word.ToString());
        return [.. words];
    }

    public static string Join(IEnumerable<string> words) => string.Join(' ', words);

    /// <summary>Each word in turn, with no text made for it.</summary>
    public static WordEnumerator In(ReadOnlySpan<char> text) => new(text);

    /// <param name="change">Gives null to drop a word.</param>
    public static string Map(string text, Func<string, string?> change)
    {
        var result = new TextBuilder();
        foreach (var word in In(text))
        {
            if (change(word.ToString()) is { } changed)
                result.AppendWord(changed);
        }

        return result.Finish();
    }

    public static bool IsBlank(string text) => !text.AsSpan().ContainsAnyExcept(AnySpace);

    /// <summary>The first word, and the rest after the space that follows it.</summary>
    public static (string First, string Others) Split(string text)
    {
        var rest = text.AsSpan().TrimStart(Space);
        return rest.IndexOfAny(AnySpace) is >= 0 and var end
            ? (rest[..end].ToString(), rest[end..].TrimStart(Space).ToString())
            : (rest.ToString(), "");
    }
}

internal ref struct WordEnumerator(ReadOnlySpan<char> text)
{
    private ReadOnlySpan<char> rest = text;

    public ReadOnlySpan<char> Current { get; private set; }

    public readonly WordEnumerator GetEnumerator() => this;

    public bool MoveNext()
    {
        var start = 0;
        while (start < rest.Length && IsSpace(rest[start]))
            start++;
        var end = start;
        while (end < rest.Length && !IsSpace(rest[end]))
            end++;
        Current = rest[start..end];
        rest = rest[end..];
        return end > start;
    }

    private static bool IsSpace(char c) => c is ' ' or (>= '\t' and <= '\r');
}
