namespace Incr.Makefile.Lexing;

/// <summary>A word in which the first unquoted <c>%</c>, if there is one, stands for a stem.</summary>
/// <param name="Prefix">The text before the <c>%</c>, or else the whole word.</param>
/// <param name="Suffix">The text after the <c>%</c>; null if there is no <c>%</c>.</param>
public readonly record struct Pattern(string Prefix, string? Suffix)
{
    public bool HasStem => Suffix is not null;

    public bool MatchesAll => this is { Prefix: "", Suffix: "" };

    public static Pattern Parse(string word) =>
        Syntax.Cut(word, "%") is var (before, from) && from == "" ? new(before, null) : new(before, from[1..]);

    /// <summary>A word's stem; null if it does not match, and empty if it equals a pattern without <c>%</c>.</summary>
    public string? StemOf(string word) =>
        Suffix is null ? (word == Prefix ? "" : null)
        : word.Length >= Prefix.Length + Suffix.Length
        && word.StartsWith(Prefix, StringComparison.Ordinal)
        && word.EndsWith(Suffix, StringComparison.Ordinal)
            ? word[Prefix.Length..^Suffix.Length]
        : null;

    public string With(string stem) => Suffix is null ? Prefix : Prefix + stem + Suffix;

    public override string ToString() => With("%");
}
