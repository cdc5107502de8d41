using static Incr.Buildfile.Expressions.BuildfileFunction;

namespace Incr.Buildfile.Expressions;

/// <summary>make's functions on file names, and <c>glob</c>.</summary>
internal static class FileNameFunctions
{
    public static BuildfileFunction[] All { get; } =
    [
        OnEachWord("dir", MakeWords.Dir),
        OnEachWord("notdir", Paths.NameOf),
        OnEachWord("suffix", MakeWords.Suffix),
        OnEachWord("basename", MakeWords.Basename),
        OverWords("addsuffix", 2, texts => word => word + texts[0]),
        OverWords("addprefix", 2, texts => word => texts[0] + word),
        Pure("join", 2, texts =>
            MarkedText.Join(MakeWords.JoinInPairs(MarkedText.Split(texts[0]), MarkedText.Split(texts[1])))
        ),
        Eager("abspath", 1, 1, (expansion, texts) =>
            MarkedText.OfNames(
                MarkedText
                    .Names(texts[0])
                    .Select(path => Paths.WithoutTrailingSlash(Path.GetFullPath(path, expansion.Project.Root)))
            )
        ),
        ReadingFiles("realpath", 1, 1, (expansion, _, texts) =>
            AsWords(Expr.List([.. MarkedText.Names(texts[0]).Select(expansion.Project.Queries.RealPath)]))
        ),
        ReadingFiles("glob", 1, Any, Glob),
        ReadingFiles("wildcard", 1, 1, Glob),
    ];

    private static Expr Glob(Expansion expansion, FunctionCall call, string[] texts) =>
        AsWords(
            expansion.Project.Queries.Glob(
                MarkedText.Split(CallTags.Strip(texts[0])).Select(MarkedText.AsWildcard),
                texts[1..].Select(CallTags.Strip).SelectMany(MarkedText.Split).Select(MarkedText.AsWildcard),
                expansion.Project.Tasks.MakersIn(texts[0]).SelectMany(maker => maker.Outputs)
            )
        );

    private static Expr AsWords(Expr paths) =>
        paths.Then(list => new Text(MarkedText.OfNames(((ListValue)list).Items.Select(Expansion.TextOf))));
}
