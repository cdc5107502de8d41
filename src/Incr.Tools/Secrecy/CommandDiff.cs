namespace Incr.Tools.Secrecy;

/// <summary>How one command differs from another, in a line however long they are.</summary>
public sealed class CommandDiff
{
    private const int LongestQuote = 60;

    private readonly List<string> dropped;
    private readonly string former;

    public CommandDiff(string former, string present)
    {
        var (before, now) = (WordsOf(this.former = former), WordsOf(present));
        (Added, dropped) = ([.. now.Except(before)], [.. before.Except(now)]);
    }

    public List<string> Added { get; }

    /// <summary>A variable whose secret value the former command had, and the present one has not.</summary>
    public string? ChangedSecret => Placeholders.NamesIn(former).FirstOrDefault();

    /// <summary>
    /// Describes a change for the history. A secret cannot be masked once it is cut into words or cut short, so a
    /// command that holds one is just said to have "changed".
    /// </summary>
    public static string ForRecord(string former, string present, Secrets secrets) =>
        secrets.Masked(present) != present
            ? "changed"
            : new CommandDiff(former, present).Describe(secrets, isShown: true);

    /// <summary>
    /// Completes "its command ...". The former command may hold a secret that nobody knows any more, so the words that
    /// it has lost are given only if they are plain flags.
    /// </summary>
    /// <param name="isShown">
    /// Whether the present command is echoed anyway. If not, its new words too are given only if they are plain flags.
    /// </param>
    public string Describe(Secrets secrets, bool isShown)
    {
        var hasSecret = ChangedSecret is not null || secrets.HasSecret(string.Join(' ', Added));
        if (hasSecret || !(isShown || Added.TrueForAll(SafeToShowWords.Has)))
            return "changed";
        var isPlain = dropped.TrueForAll(word => SafeToShowWords.Has(word) && !secrets.HasSecret(word));
        return (Added, isPlain ? dropped : []) switch
        {
            ([], []) => "changed",
            (_, []) => $"now has {Quoted(Added)}",
            ([], _) => $"no longer has {Quoted(dropped)}",
            _ => $"now has {Quoted(Added)} instead of {Quoted(dropped)}",
        };
    }

    /// <summary>The former command with <c>...</c> for each word that it has lost, other than a plain flag.</summary>
    public string FormerWithoutLostWords()
    {
        var hidden = dropped.Where(word => !SafeToShowWords.Has(word)).ToHashSet();
        return string.Join('\n', former.Split('\n').Select(line => string.Join(' ', WordsOf(line).Select(Shown))));

        string Shown(string word) => hidden.Contains(word) ? "..." : word;
    }

    private static string[] WordsOf(string text) =>
        text.Split([' ', '\t', '\n'], StringSplitOptions.RemoveEmptyEntries);

    private static string Quoted(List<string> words) =>
        string.Join(' ', words) is var text && text.Length > LongestQuote ? $"'{text[..LongestQuote]}...'"
        : text.Contains('\'') ? $"\"{text}\""
        : $"'{text}'";
}
