namespace Incr.Buildfile.Bodies;

/// <summary>The keys of a rule or task call that are expanded first, since they decide its outputs and kind.</summary>
internal sealed record OutputsAndKind(
    string[] Targets,
    string[] Outputs,
    ActionKind Kind,
    bool IsShallow,
    bool IsCached,
    string[] Ignored
)
{
    private static readonly string[] Keys = ["phony", "always", "check", "outputs", "ignore", "cache"];

    public Digest Digest =>
        Digest.Of(string.Join('\0', [.. Targets, $"{(int)Kind} {IsShallow} {IsCached}", .. Outputs]));

    /// <summary>
    /// Expands these keys for a task call, and goes on with <c>next</c> unless one of them is unknown.
    /// </summary>
    public static Expr Expand(
        RuleBody body,
        Expansion inside,
        TermPosition position,
        Func<OutputsAndKind, Expr> next
    ) => inside.Apply([inside.Of(body["target"])], position, target =>
        {
            var targets = MarkedText.Names(target[0]);
            var expansion = inside with { Automatics = new AutomaticValues(targets.FirstOrDefault(), null, null) };

            // With a target, the key 'cache' is about its files, and is left to the recipe.
            var keys = Array.FindAll(Keys, key => body.Has(key) && !(key == "cache" && body.Has("target")));
            return UnknownWord.FirstIn(target)
                ?? expansion.Apply(Array.ConvertAll(keys, key => expansion.Of(body[key])), position, texts =>
                    UnknownWord.FirstIn(texts)
                    ?? next(Read(body, targets, key => texts.ElementAtOrDefault(Array.IndexOf(keys, key))))
                );
        });

    public static ActionKind KindOf(RuleBody body, string phony, string always)
    {
        if (!IsTrue(body, "phony", phony) && body.Form is (null or { HasCommand: true }))
            return IsTrue(body, "always", always) ? ActionKind.Always : ActionKind.File;
        body.Refuse(
            ["outputs", "depfile", "always", "fingerprint"],
            "does not go with 'phony', whose command always runs and has no outputs; remove one of them"
        );
        return ActionKind.Phony;
    }

    public static bool IsShallowCheck(RuleBody body, string text) =>
        body.Has("check") && ScalarParser.IsShallow(MarkedText.Trimmed(text), body.EntryOf("check"));

    private static OutputsAndKind Read(RuleBody body, string[] targets, Func<string, string?> textOf) =>
        new(
            targets,
            MarkedText.Names(textOf("outputs") ?? ""),
            KindOf(body, textOf("phony") ?? "", textOf("always") ?? ""),
            IsShallowCheck(body, textOf("check") ?? ""),
            IsCached: textOf("cache") is not { } cache
                || ScalarParser.Caching(MarkedText.Trimmed(cache), body.EntryOf("cache")).IsCached,
            MarkedText.Names(textOf("ignore") ?? "")
        );

    private static bool IsTrue(RuleBody body, string key, string text) =>
        body.Has(key) && ScalarParser.Truth(MarkedText.Trimmed(text), body.EntryOf(key));
}
