namespace Incr.Buildfile.Words;

/// <summary>
/// The encoding of Buildfile values. A value is one string, whose words are separated by white space. In a file name or
/// a list item, each blank or shell character is replaced by a mark: a Unicode noncharacter, which no Buildfile may
/// contain. So the name stays one word, and <see cref="ShellQuoting"/> can quote it in a script.
/// </summary>
internal static class MarkedText
{
    /// <summary>Stands in a key for the value of an ignored variable.</summary>
    public const char Ignored = '\uFDEF';

    /// <summary>See <see cref="CallTags"/>.</summary>
    public const char Tag = '\uFDEE';

    /// <summary>See <see cref="UnknownWord"/>.</summary>
    public const char UnknownEdge = '\uFDED';

    /// <summary>A line end that a task printed. It separates words, but does not end a shell command.</summary>
    public const char PrintedLineEnd = '\uFFFE';

    private const char FirstMark = '\uFDD0';
    private const string Blanks = " \t\n\r";

    /// <summary>These characters have a second mark, which <c>glob</c> also takes literally.</summary>
    private const string Wildcards = @"*?[\";

    private const string Marked = Blanks + "\"'`$;&|<>()]{}#~!" + Wildcards + Wildcards;

    private static readonly char[] Separators = [.. Blanks, PrintedLineEnd];
    private static readonly SearchValues<char> Special = SearchValues.Create(Marked);

    public static bool IsMark(char c) => c >= FirstMark && c < FirstMark + Marked.Length;

    public static bool HasMarks(string text) =>
        text.AsSpan().ContainsAnyInRange(FirstMark, Ignored) || text.Contains(PrintedLineEnd);

    public static char Reveal(char c) =>
        IsMark(c) ? Marked[c - FirstMark]
        : c == PrintedLineEnd ? '\n'
        : c;

    /// <summary>Marks a file name, so that it is one word and no wildcard.</summary>
    public static string OfName(string name) => Mark(name, c => Marked.LastIndexOf(c));

    /// <summary>
    /// Marks an item of a YAML list, so that it is one word. Its wildcards still work in <c>glob</c>.
    /// </summary>
    public static string OfItem(string item) => Mark(item.Replace(PrintedLineEnd, '\n'), c => Marked.IndexOf(c));

    public static string OfNames(IEnumerable<string> names) => Join(names.Select(OfName));

    /// <summary>The text as a user would see it, with no marks or tags.</summary>
    public static string Plain(string text) =>
        HasMarks(text) ? Map(UnknownWord.Shown(CallTags.Strip(text)), Reveal) : text;

    public static string Trimmed(string text) => Plain(text.Trim());

    /// <summary>
    /// Removes zero bytes, and the characters used as marks, from text that a command or a file gave.
    /// </summary>
    public static string Sanitize(string text) =>
        HasMarks(text) || text.Contains('\0')
            ? string.Concat(text.Where(c => c is not ('\0' or PrintedLineEnd or (>= FirstMark and <= Ignored))))
            : text;

    /// <summary>Reveals all marks but those of blanks, so that texts can be compared at the same offsets.</summary>
    public static string Comparable(string text) =>
        HasMarks(text) ? Map(text, c => c < FirstMark + Blanks.Length ? c : Reveal(c)) : text;

    public static string AsWildcard(string word) =>
        string.Concat(
            word.Select(c =>
                IsMark(c) && c - FirstMark >= Marked.Length - Wildcards.Length ? $"\\{Reveal(c)}" : $"{Reveal(c)}"
            )
        );

    /// <summary>
    /// Marks a path, and puts <c>./</c> before a leading <c>-</c> so that no program takes it for an option.
    /// </summary>
    public static string OfOperand(string path) => OfName(path.StartsWith('-') ? $"./{path}" : path);

    public static string[] Split(string text) => text.Split(Separators, StringSplitOptions.RemoveEmptyEntries);

    public static string[] Names(string text) => Array.ConvertAll(Split(text), Plain);

    /// <summary>Joins the words that are not empty, and throws if the result is too long.</summary>
    public static string Join(IEnumerable<string> words, string separator = " ")
    {
        var joined = new StringBuilder();
        foreach (var word in words.Where(word => word != ""))
        {
            CheckLength(joined.Length + word.Length);
            joined.Append(joined.Length > 0 ? separator : "").Append(word);
        }

        return joined.ToString();
    }

    public static void CheckLength(int length)
    {
        if (length > Limits.ValueLength)
            throw new LimitException($"this value grows past the limit of {Limits.ValueLength:N0} characters");
    }

    private static string Mark(string text, Func<char, int> numberOf) =>
        text.AsSpan().ContainsAny(Special)
            ? Map(text, c => Special.Contains(c) ? (char)(FirstMark + numberOf(c)) : c)
            : text;

    private static string Map(string text, Converter<char, char> convert) =>
        new(Array.ConvertAll(text.ToCharArray(), convert));
}
