namespace Incr.Tools.Shells;

/// <summary>Writes text so that a shell takes it literally.</summary>
public static class ShellQuotes
{
    public static string Quoted(string word) => $"'{word.Replace("'", @"'\''")}'";

    public static string QuotedWords(IEnumerable<string> words) => string.Join(' ', words.Select(Quoted));

    public static string QuotedIfNeeded(string word) => word != "" && word.All(IsPlain) ? word : Quoted(word);

    public static bool IsPlain(char c) => char.IsLetterOrDigit(c) || "_-./:,=+@%".Contains(c);

    /// <summary>Writes a character to suit the quotes that it stands in.</summary>
    public static string Escape(char c, Quoting quoting) =>
        (quoting, c) switch
        {
            (Quoting.None, '\n') => "'\n'",
            (Quoting.None, _) => $"\\{c}",
            (Quoting.SingleQuotes, '\'') => @"'\''",
            (Quoting.DoubleQuotes, '"') or (Quoting.DoubleQuotes or Quoting.Document, '$' or '`' or '\\') => $"\\{c}",
            (Quoting.Comment, '\n') => " ",
            _ => $"{c}",
        };
}
