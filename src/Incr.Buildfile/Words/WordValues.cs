using System.Buffers;
using System.Text;

namespace Incr.Buildfile.Words;

/// <summary>
/// Every value is one string, and white space parts its words. A file name or a list item stays one word because
/// each character that means something to the shell travels as a mark: a noncharacter, which no text may hold.
/// </summary>
internal static class WordValues
{
    /// <summary>Stands in a key for the value of an ignored variable.</summary>
    public const char Ignored = '\uFDEF';

    /// <summary>See <see cref="Tags"/>.</summary>
    public const char Tag = '\uFDEE';

    /// <summary>See <see cref="Unknown"/>.</summary>
    public const char UnknownEdge = '\uFDED';

    /// <summary>A line end in what a task printed. It parts words as any does, but never ends a command.</summary>
    public const char PrintedLineEnd = '\uFFFE';

    private const char FirstMark = '\uFDD0';
    private const string Blanks = " \t\n\r";

    /// <summary>These have a second mark, for where <c>glob</c> must take them literally too.</summary>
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

    public static string OfName(string name) => Mark(name, c => Marked.LastIndexOf(c));

    public static string OfItem(string item) => Mark(item.Replace(PrintedLineEnd, '\n'), c => Marked.IndexOf(c));

    public static string OfNames(IEnumerable<string> names) => Join(names.Select(OfName));

    public static string Plain(string text) =>
        HasMarks(text) ? Map(Unknown.Shown(Tags.Strip(text)), Reveal) : text;

    public static string Trimmed(string text) => Plain(text.Trim());

    /// <summary>What a command printed or a file holds, less the characters that no value may.</summary>
    public static string Admit(string text) =>
        HasMarks(text) || text.Contains('\0')
            ? string.Concat(text.Where(c => c is not ('\0' or PrintedLineEnd or (>= FirstMark and <= Ignored))))
            : text;

    /// <summary>For comparing: the same length and the same words, with every other mark revealed.</summary>
    public static string Comparable(string text) =>
        HasMarks(text) ? Map(text, c => c < FirstMark + Blanks.Length ? c : Reveal(c)) : text;

    public static string AsWildcard(string word) =>
        string.Concat(
            word.Select(c =>
                IsMark(c) && c - FirstMark >= Marked.Length - Wildcards.Length ? $"\\{Reveal(c)}" : $"{Reveal(c)}"
            )
        );

    /// <summary>No program may take a file's name for an option.</summary>
    public static string OfOperand(string path) => OfName(path.StartsWith('-') ? $"./{path}" : path);

    public static string[] Split(string text) =>
        text.Split(Separators, StringSplitOptions.RemoveEmptyEntries);

    public static string[] Names(string text) => Array.ConvertAll(Split(text), Plain);

    /// <summary>Empty words vanish.</summary>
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
