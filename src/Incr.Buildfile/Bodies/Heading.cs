namespace Incr.Buildfile.Bodies;

/// <summary>The keys of a rule or task call that are expanded first, since they decide its outputs and kind.</summary>
internal sealed record Heading(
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
    public static Expr Expand(RuleBody body, Expansion inside, TermPosition spot, Func<Heading, Expr> next) =>
        inside.Apply([inside.Of(body["target"])], spot, target =>
        {
            var targets = WordValues.Names(target[0]);
            var seen = inside with { Automatics = new AutomaticValues(targets.FirstOrDefault(), null, null) };

            // With a target, the key 'cache' is about its files, and is left to the recipe.
            var keys = Array.FindAll(Keys, key => body.Has(key) && !(key == "cache" && body.Has("target")));
            return Unknown.Among(target)
                ?? seen.Apply(Array.ConvertAll(keys, key => seen.Of(body[key])), spot, texts =>
                    Unknown.Among(texts)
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
        body.Has("check") && Quantities.IsShallow(WordValues.Trimmed(text), body.EntryOf("check"));

    private static Heading Read(RuleBody body, string[] targets, Func<string, string?> textOf) =>
        new(
            targets,
            WordValues.Names(textOf("outputs") ?? ""),
            KindOf(body, textOf("phony") ?? "", textOf("always") ?? ""),
            IsShallowCheck(body, textOf("check") ?? ""),
            IsCached: textOf("cache") is not { } cache
                || Quantities.Caching(WordValues.Trimmed(cache), body.EntryOf("cache")).IsCached,
            WordValues.Names(textOf("ignore") ?? "")
        );

    private static bool IsTrue(RuleBody body, string key, string text) =>
        body.Has(key) && Quantities.Truth(WordValues.Trimmed(text), body.EntryOf(key));
}
