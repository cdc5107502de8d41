namespace Incr.Tools.Names;

/// <summary>A word in which one <c>%</c>, if there is one, stands for a stem. Each dialect has its parser.</summary>
/// <param name="Prefix">The text before the <c>%</c>, or else the whole word.</param>
/// <param name="Suffix">The text after the <c>%</c>; null if there is no <c>%</c>.</param>
public readonly record struct Pattern(string Prefix, string? Suffix)
{
    public bool HasStem => Suffix is not null;

    public bool MatchesAll => this is { Prefix: "", Suffix: "" };

    public bool Matches(ReadOnlySpan<char> word) =>
        Suffix is null
            ? word.SequenceEqual(Prefix)
            : word.Length >= Prefix.Length + Suffix.Length && word.EndsWith(Suffix) && word.StartsWith(Prefix);

    /// <summary>A word's stem; null if it does not match, and empty if it equals a pattern without <c>%</c>.</summary>
    public string? StemOf(string word) => Matches(word) ? word[Prefix.Length..^(Suffix?.Length ?? 0)] : null;

    public string With(string stem) => Suffix is null ? Prefix : Prefix + stem + Suffix;

    public override string ToString() => With("%");
}
