namespace Incr.Rules.Translating;

/// <summary>A name with one <c>%</c>, which stands for a stem that is not empty.</summary>
internal readonly record struct StemPattern(Pattern Pattern)
{
    public StemPattern(string text)
        : this(new Pattern(text[..text.IndexOf('%')], text[(text.IndexOf('%') + 1)..])) { }

    public string With(string stem) => Pattern.With(stem);

    public string? StemOf(string name) => Pattern.StemOf(name) is [_, ..] stem ? stem : null;
}
