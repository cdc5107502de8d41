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

    private static int StartOfSuffix(string word) =>
        word.LastIndexOf('.') is var dot && dot > word.LastIndexOf('/') ? dot : word.Length;
}
