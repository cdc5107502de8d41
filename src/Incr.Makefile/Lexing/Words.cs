namespace Incr.Makefile.Lexing;

/// <summary>Splits and joins lists, which in make are texts with white space between the words.</summary>
internal static class Words
{
    public static readonly char[] Space = [' ', '\t', '\n', '\r', '\v', '\f'];

    public static readonly SearchValues<char> AnySpace = SearchValues.Create(Space);

    public static string[] Of(string text) => text.Split(Space, StringSplitOptions.RemoveEmptyEntries);

    public static string Join(IEnumerable<string> words) => string.Join(' ', words);

    public static string Map(string text, Func<string, string?> change) =>
        Join(Of(text).Select(change).OfType<string>());

    public static bool IsBlank(string text) => !text.AsSpan().ContainsAnyExcept(AnySpace);

    /// <summary>The first word, and the rest after the space that follows it.</summary>
    public static (string First, string Others) Split(string text)
    {
        text = text.TrimStart(Space);
        return text.AsSpan().IndexOfAny(AnySpace) is >= 0 and var end
            ? (text[..end], text[end..].TrimStart(Space))
            : (text, "");
    }
}
