namespace Incr.Tools.Names;

/// <summary>What make's functions on words do, in a Makefile and in a Buildfile alike.</summary>
public static class MakeWords
{
    public static string Dir(string word) => word.LastIndexOf('/') is >= 0 and var slash ? word[..(slash + 1)] : "./";

    public static string Suffix(string word) => word[StartOfSuffix(word)..];

    public static string Basename(string word) => word[..StartOfSuffix(word)];

    public static IEnumerable<string> JoinInPairs(string[] left, string[] right) =>
        Enumerable
            .Range(0, Math.Max(left.Length, right.Length))
            .Select(i => left.ElementAtOrDefault(i) + right.ElementAtOrDefault(i));

    /// <summary>The test of <c>filter</c>. Whole words are looked up, since both lists may name every file.</summary>
    public static Func<string, bool> MatchingAny(IEnumerable<Pattern> patterns)
    {
        var hasStem = patterns.ToLookup(pattern => pattern.HasStem);
        var whole = hasStem[false].Select(pattern => pattern.Prefix).ToHashSet();
        var stemmed = hasStem[true].ToArray();
        return word => whole.Contains(word) || Array.Exists(stemmed, pattern => pattern.Matches(word));
    }

    private static int StartOfSuffix(string word) =>
        word.LastIndexOf('.') is var dot && dot > word.LastIndexOf('/') ? dot : word.Length;
}
