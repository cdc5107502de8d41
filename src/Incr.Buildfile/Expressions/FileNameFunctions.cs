using static Incr.Buildfile.Expressions.BuildfileFunction;

namespace Incr.Buildfile.Expressions;

/// <summary>make's functions on file names, and <c>glob</c>.</summary>
internal static class FileNameFunctions
{
    public static BuildfileFunction[] All { get; } =
    [
        OnEachWord("dir", word => word.LastIndexOf('/') is >= 0 and var slash ? word[..(slash + 1)] : "./"),
        OnEachWord("notdir", Paths.NameOf),
        OnEachWord("suffix", word => word[SuffixStart(word)..]),
        OnEachWord("basename", word => word[..SuffixStart(word)]),
        OverWords("addsuffix", 2, texts => word => word + texts[0]),
        OverWords("addprefix", 2, texts => word => texts[0] + word),
        Pure("join", 2, texts => JoinInPairs(WordValues.Split(texts[0]), WordValues.Split(texts[1]))),
        Eager("abspath", 1, 1, (expansion, texts) =>
            WordValues.OfNames(
                WordValues
                    .Names(texts[0])
                    .Select(path => Paths.WithoutTrailingSlash(Path.GetFullPath(path, expansion.Surroundings.Root)))
            )
        ),
        Looking("realpath", 1, 1, (expansion, _, texts) =>
            AsWords(Expr.List([.. WordValues.Names(texts[0]).Select(expansion.Surroundings.Queries.RealPath)]))
        ),
        Looking("glob", 1, Any, Glob),
        Looking("wildcard", 1, 1, Glob),
    ];

    private static int SuffixStart(string word) =>
        word.LastIndexOf('.') is var dot && dot > word.LastIndexOf('/') ? dot : word.Length;

    private static string JoinInPairs(string[] left, string[] right) =>
        WordValues.Join(
            Enumerable
                .Range(0, Math.Max(left.Length, right.Length))
                .Select(i => left.ElementAtOrDefault(i) + right.ElementAtOrDefault(i))
        );

    private static Expr Glob(Expansion expansion, FunctionCall call, string[] texts) =>
        AsWords(
            expansion.Surroundings.Queries.Glob(
                WordValues.Split(Tags.Strip(texts[0])).Select(WordValues.AsWildcard),
                texts[1..].Select(Tags.Strip).SelectMany(WordValues.Split).Select(WordValues.AsWildcard),
                expansion
                    .Surroundings.Tasks.MakersIn(texts[0])
                    .SelectMany(maker => maker.Outputs)
            )
        );

    private static Expr AsWords(Expr paths) =>
        paths.Then(list => new Text(WordValues.OfNames(((ListValue)list).Items.Select(Expansion.TextOf))));
}
