namespace Incr.Build;

/// <summary>How one command differs from another, in a line however long they are.</summary>
public sealed class WordChange
{
    private const int LongestQuote = 60;

    private readonly List<string> dropped;

    public WordChange(string former, string present)
    {
        var (before, now) = (WordsOf(former), WordsOf(present));
        (Added, dropped) = ([.. now.Except(before)], [.. before.Except(now)]);
    }

    public List<string> Added { get; }

    /// <summary>Completes "its command ...".</summary>
    public override string ToString() => Told(dropped);

    /// <summary>
    /// The same for a log. A secret cannot be masked once it is cut into words or cut short, and the former command may
    /// hold one that nobody knows any more.
    /// </summary>
    public static string ForRecord(string former, string present, Secrets secrets) =>
        secrets.Masked(present) != present ? "changed"
        : new WordChange(former, present) is var change && change.dropped.TrueForAll(IsHarmless) ? $"{change}"
        : change.Told(gone: []);

    private static bool IsHarmless(string word) =>
        word is { Length: < Secrets.Shortest } or ['-', 'f' or 'm' or 'W', ..] && !word.Contains('=');

    private string Told(List<string> gone) =>
        (Added, gone) switch
        {
            ([], []) => "changed",
            (_, []) => $"now has {Quoted(Added)}",
            ([], _) => $"no longer has {Quoted(gone)}",
            _ => $"now has {Quoted(Added)} instead of {Quoted(gone)}",
        };

    private static string[] WordsOf(string text) =>
        text.Split([' ', '\t', '\n'], StringSplitOptions.RemoveEmptyEntries);

    private static string Quoted(List<string> words) =>
        string.Join(' ', words) is var text && text.Length > LongestQuote ? $"'{text[..LongestQuote]}...'"
        : text.Contains('\'') ? $"\"{text}\""
        : $"'{text}'";
}
