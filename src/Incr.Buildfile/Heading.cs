namespace Incr.Buildfile;

/// <summary>The keys of a rule or a call that have to be known before anything else of it is looked at.</summary>
internal sealed record Heading(
    string[] Targets,
    string[] Outputs,
    RuleKind Kind,
    bool IsShallow,
    bool IsCached,
    string[] Ignored
)
{
    /// <summary>Differs whenever a heading does.</summary>
    public string Summary => string.Join('\0', [.. Targets, $"{(int)Kind} {IsShallow} {IsCached}", .. Outputs]);

    /// <summary>For a call.</summary>
    public static Expr Expand(RuleBody body, Expansion inside, Spot spot, Func<Heading, Expr> next) =>
        inside.Apply([inside.Of(body["target"])], spot, target =>
        {
            var targets = Words.Names(target[0]);
            var seen = inside with { Automatics = new Automatics(targets.FirstOrDefault(), null, null) };
            Term[] terms =
            [
                body["phony"],
                body["always"],
                body["check"],
                body["outputs"],
                body["ignore"],
                body.Has("target") ? Literal.Empty : body["cache"],
            ];
            return Unknown.Among(target)
                ?? seen.Apply(seen.Of(terms), spot, texts =>
                    Unknown.Among(texts)
                    ?? next(
                        new Heading(
                            targets,
                            Words.Names(texts[3]),
                            KindOf(body, texts[0], texts[1]),
                            IsShallowCheck(body, texts[2]),
                            body.Has("target") || !body.Has("cache") || IsTrue(body, "cache", texts[5]),
                            Words.Names(texts[4])
                        )
                    )
                );
        });

    public static RuleKind KindOf(RuleBody body, string phony, string always)
    {
        if (!IsTrue(body, "phony", phony) && body.Form is (null or { HasCommand: true }))
            return IsTrue(body, "always", always) ? RuleKind.Always : RuleKind.File;
        body.Refuse(
            ["outputs", "depfile", "always", "fingerprint"],
            "does not go with 'phony', whose command always runs and has no outputs; remove one of them"
        );
        return RuleKind.Phony;
    }

    public static bool IsShallowCheck(RuleBody body, string text) =>
        body.Has("check") && Quantities.Choice(Words.Plain(text.Trim()), body.EntryOf("check"), "full", "shallow") == 1;

    private static bool IsTrue(RuleBody body, string key, string text) =>
        body.Has(key) && Quantities.Truth(Words.Plain(text.Trim()), body.EntryOf(key));
}
