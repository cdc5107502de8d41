namespace Incr.Tools.Depfiles;

/// <summary>
/// An included depfile that only lists one target's prerequisites, as a compiler writes it. It seldom bears on other
/// targets, so a build reads it only on reaching that one: reading 10,000 was two thirds of the time after an edit.
/// </summary>
/// <param name="Excused">The prerequisites that have an empty rule, as from <c>-MP</c>, and so may be missing.</param>
public sealed record PlainDepfile(string Target, string[] Prerequisites, string[] Excused)
{
    private const int Limit = 16 << 20;

    /// <summary>Characters that are special to make. A file with any is left to the Makefile reader.</summary>
    private static readonly SearchValues<char> Syntax = SearchValues.Create("=$;\t\r\\#%*?[(|~&\0\uFEFF");

    /// <returns>Null if the file is no plain depfile, or cannot be read.</returns>
    public static PlainDepfile? Read(IDisk disk, string path) =>
        FileErrors.OrDefault(() => disk.ReadAll(path, Limit)) is { } bytes ? Parse(ByteText.Decode(bytes)) : null;

    private static PlainDepfile? Parse(string text) =>
        !text.Replace("\\\n", " ").AsSpan().ContainsAny(Syntax)
        && Depfile.LinesIn(text) is [({ } target, var needs), .. var rest]
        && IsName(target)
        && !needs.Exists(name => name.Contains(':'))
        && rest.TrueForAll(line => line is ({ } header, []) && IsName(header))
            ? new(target, [.. needs], [.. rest.Select(line => line.Targets!)])
            : null;

    /// <summary>Whether a text is one word, and no special target such as <c>.PHONY</c>.</summary>
    private static bool IsName(string text) =>
        text != "" && !text.AsSpan().ContainsAny(' ', ':') && (text[0] != '.' || text.Contains('/'));
}
