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
    public override string ToString() =>
        (Added, dropped) switch
        {
            ([], []) => "changed",
            (_, []) => $"now has {Quoted(Added)}",
            ([], _) => $"no longer has {Quoted(dropped)}",
            _ => $"now has {Quoted(Added)} instead of {Quoted(dropped)}",
        };

    private static string[] WordsOf(string text) =>
        text.Split([' ', '\t', '\n'], StringSplitOptions.RemoveEmptyEntries);

    private static string Quoted(List<string> words) =>
        string.Join(' ', words) is var text && text.Length > LongestQuote ? $"'{text[..LongestQuote]}...'"
        : text.Contains('\'') ? $"\"{text}\""
        : $"'{text}'";
}
