using static Incr.Buildfile.Expressions.BuildfileFunction;

namespace Incr.Buildfile.Expressions;

/// <summary>make's functions on text and lists of words, and arithmetic.</summary>
internal static class WordFunctions
{
    /// <summary>What <c>$(NAME:from=to)</c> calls.</summary>
    public static BuildfileFunction Substitution { get; } =
        OverWords("substitution", 3, texts =>
            texts[0].Contains('%') ? Replacing(texts[0], texts[1]) : Replacing($"%{texts[0]}", $"%{texts[1]}")
        );

    public static BuildfileFunction[] All { get; } =
    [
        Pure("subst", 3, texts => MarkedText.Join(Substituted(texts[0], texts[1], texts[2]), separator: "")),
        OverWords("patsubst", 3, texts => Replacing(texts[0], texts[1])),
        OnEachWord("strip", word => word),
        Pure("findstring", 2, texts => MarkedText.Plain(texts[1]).Contains(MarkedText.Plain(texts[0])) ? texts[0] : ""),
        OverWords("filter", 2, texts => Filtering(texts[0], keepsMatches: true)),
        OverWords("filter-out", 2, texts => Filtering(texts[0], keepsMatches: false)),
        Pure("sort", 1, texts =>
            MarkedText.Join(
                MarkedText.Split(texts[0]).DistinctBy(MarkedText.Plain).OrderBy(MarkedText.Plain, ByteText.Order)
            )
        ),
        Pure("word", 2, texts => MarkedText.Split(texts[1]).ElementAtOrDefault(Position(texts[0], least: 1) - 1) ?? ""),
        Pure("wordlist", 3, texts =>
            MarkedText.Join(
                MarkedText.Split(texts[2]).Take(Position(texts[1], least: 0)).Skip(Position(texts[0], least: 1) - 1)
            )
        ),
        Pure("words", 1, texts => $"{MarkedText.Split(texts[0]).Length}"),
        Pure("firstword", 1, texts => MarkedText.Split(texts[0]).FirstOrDefault("")),
        Pure("lastword", 1, texts => MarkedText.Split(texts[0]).LastOrDefault("")),
        Pure("eq", 2, texts => MarkedText.Plain(texts[0]) == MarkedText.Plain(texts[1]) ? "true" : ""),
        Eager("sum", 1, Any, (_, texts) =>
            $"{texts.SelectMany(MarkedText.Split).Aggregate(Int128.Zero, (sum, word) => sum + Number(word))}"
        ),
    ];

    private static long Number(string text) =>
        long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw new BuildException($"'{MarkedText.Plain(text)}' is not a whole number of up to 18 digits");

    private static int Position(string text, int least) =>
        Number(text) is var number && number >= least
            ? int.CreateSaturating(number)
            : throw new BuildException($"words are counted from 1, so there is no word {number}");

    private static IEnumerable<string> Substituted(string from, string to, string text)
    {
        var (sought, searched, done) = (MarkedText.Comparable(from), MarkedText.Comparable(text), 0);
        for (
            int found;
            from != "" && (found = searched.IndexOf(sought, done, StringComparison.Ordinal)) >= 0;
            done = found + from.Length
        )
        {
            yield return text[done..found];
            yield return to;
        }

        yield return text[done..];
        yield return from == "" ? to : "";
    }

    private static Func<string, string> Replacing(string from, string to)
    {
        var (pattern, replacement) = (PatternOf(MarkedText.Comparable(from)), PatternOf(to));
        return word =>
            !pattern.Matches(MarkedText.Comparable(word)) ? word
            : pattern.Suffix is null || replacement.Suffix is null ? to
            : replacement.Prefix + word[pattern.Prefix.Length..^pattern.Suffix.Length] + replacement.Suffix;
    }

    private static Func<string, string> Filtering(string patternText, bool keepsMatches)
    {
        var patterns = new PatternSet(MarkedText.Split(MarkedText.Comparable(patternText)).Select(PatternOf));
        return word => patterns.Matches(MarkedText.Comparable(word)) == keepsMatches ? word : "";
    }

    /// <summary>Reads a word with <c>%</c> for any text, and <c>\%</c> for a percent sign.</summary>
    private static Pattern PatternOf(string text)
    {
        var at = text.IndexOf('%');
        while (at > 0 && text[at - 1] == '\\')
            at = text.IndexOf('%', at + 1);
        return at < 0 ? new(text.Replace(@"\%", "%"), null) : new(text[..at].Replace(@"\%", "%"), text[(at + 1)..]);
    }
}
