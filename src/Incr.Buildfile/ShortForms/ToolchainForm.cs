namespace Incr.Buildfile.ShortForms;

/// <summary>Implements the short forms with the C and C++ toolchain: compiles, then a link or an archive.</summary>
internal sealed class ToolchainForm(RuleBody body, string key, Lazy<BuiltIns> builtIns) : ShortForm(body, key)
{
    private static readonly BuildfileFunction Links = BuildfileFunction.Pure("links", 2, texts =>
        WordValues.OfNames(
            Sonames.Links(WordValues.Plain(texts[0]), WordValues.Plain(texts[1])).Select(link => link.Path)
        )
    );

    private readonly Dictionary<(Rule, string, Demand), Part> parts = body.File.Surroundings.NewTable<(Rule, string, Demand), Part>();

    /// <summary>Cached, since a rule needs the same plan first for its inputs and then for its command.</summary>
    private readonly Dictionary<(IRuleFinder, Part), (Link Link, Expr Planned)> links = body.File.Surroundings.NewTable<(IRuleFinder, Part), (Link, Expr)>();

    public BuiltIns BuiltIns => builtIns.Value;

    public override Term Command => BuiltIns[Key];

    public override Term WithLinks(Term outputs) =>
        Key == SharedLibrary && !Body.Has("run")
            ? new Concatenation(
                [outputs, new Literal(" "), new FunctionCall(Links, [new Reference("@", Spot), Body["soname"]], Spot)],
                Spot
            )
            : outputs;

    /// <summary>Cached, so that a library's list is expanded once however many programs link it.</summary>
    public Part PartFor(RuleMatch match)
    {
        var key = (match.Rule, match.Target, match.Demand);
        return parts.GetValueOrDefault(key) ?? (parts[key] = new Part(match, this));
    }

    public override Expr Inputs(RuleMatch match) =>
        match.IsCandidate
            ? ((BuildfileRule)match.Rule).Seen(match, inputs: null).Of(Body[Key])
            : Planned(match, link => new Text(WordValues.Join(link.Inputs)));

    public override Expr Variables(RuleMatch match) =>
        match.IsCandidate
            ? Expr.Later(() => Variables(match with { IsCandidate = false }))
            : Planned(match, link => link.Variables());

    private Expr Planned(RuleMatch match, Func<Link, Expr> next)
    {
        var root = PartFor(match);
        if (!links.TryGetValue((match.Finder, root), out var known))
        {
            var link = new Link(root, match.Finder);
            known = links[(match.Finder, root)] = (link, Body.File.Surroundings.Evaluations.Shared(link.Plan()));
        }

        return known.Planned.Then(_ => next(known.Link));
    }
}
