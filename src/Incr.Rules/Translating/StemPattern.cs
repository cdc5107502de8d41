namespace Incr.Rules.Translating;

/// <summary>A name with one <c>%</c>, which stands for a stem that is not empty.</summary>
internal readonly record struct StemPattern(string Prefix, string Suffix)
{
    public StemPattern(string text)
        : this(text[..text.IndexOf('%')], text[(text.IndexOf('%') + 1)..]) { }

    public string With(string stem) => Prefix + stem + Suffix;

    public string? StemOf(string name) =>
        name.Length > Prefix.Length + Suffix.Length
        && name.EndsWith(Suffix, StringComparison.Ordinal)
        && name.StartsWith(Prefix, StringComparison.Ordinal)
            ? name[Prefix.Length..^Suffix.Length]
            : null;
}
