namespace Incr.Tools.Secrecy;

/// <summary>
/// What stands for a secret in a stored command: the variable's name and a digest of the value, so that a later build
/// can tell whether it has changed. No command holds a zero byte, so none is taken for a placeholder.
/// </summary>
public static class Placeholders
{
    private const string Start = "\0[",
        End = "\0]";

    public static string For(Secret secret) => $"{Start}{TagOf(secret)}{secret.Name}{End}";

    public static string TagOf(Secret secret) => $"{Digest.Of(secret.Value)}";

    public static IEnumerable<string> NamesIn(string text) =>
        text.Split(Start).Skip(1).Select(piece => Parse(piece).Name);

    /// <param name="replacement">
    /// Gives the text for a variable's name and its value's digest, or null to leave that placeholder.
    /// </param>
    public static string Replace(string text, Func<string, string, string?> replacement) =>
        text.Contains(Start, StringComparison.Ordinal) && text.Split(Start) is [var before, .. var pieces]
            ? before + string.Concat(pieces.Select(piece => Replaced(piece, replacement)))
            : text;

    private static string Replaced(string piece, Func<string, string, string?> replacement) =>
        Parse(piece) is var (name, tag, rest) && replacement(name, tag) is { } other ? other + rest : Start + piece;

    private static (string Name, string Tag, string After) Parse(string piece) =>
        piece.Split(End, 2) is [{ Length: >= 2 * Digest.Size } inner, var after]
            ? (inner[(2 * Digest.Size)..], inner[..(2 * Digest.Size)], after)
            : ("", "", piece);
}
