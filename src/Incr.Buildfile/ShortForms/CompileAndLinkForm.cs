namespace Incr.Buildfile.ShortForms;

/// <summary>Implements the short forms with the C and C++ toolchain: compiles, then a link or an archive.</summary>
internal sealed class CompileAndLinkForm(RuleBody body, string key, Lazy<BuiltInTasks> builtIns) : ShortForm(body, key)
{
    private static readonly BuildfileFunction Links = BuildfileFunction.Pure("links", 2, texts =>
        MarkedText.OfNames(
            Sonames.Links(MarkedText.Plain(texts[0]), MarkedText.Plain(texts[1])).Select(link => link.Path)
        )
    );

    private readonly Dictionary<(Rule, string, Demand), ShortFormTarget> targets = body.File.Project.NewTable<
        (Rule, string, Demand),
        ShortFormTarget
    >();

    /// <summary>Cached, since a rule needs the same plan first for its inputs and then for its command.</summary>
    private readonly Dictionary<(IRuleFinder, ShortFormTarget), (LinkPlan Link, Expr Planned)> plans =
        body.File.Project.NewTable<(IRuleFinder, ShortFormTarget), (LinkPlan, Expr)>();

    public BuiltInTasks BuiltInTasks => builtIns.Value;

    public override Term Command => BuiltInTasks[Key];

    public override Term WithLinks(Term outputs)
    {
        if (Key != SharedLibrary || Body.Has("run"))
            return outputs;
        var links = new FunctionCall(Links, [new Reference("@", Position), Body["soname"]], Position);
        return new Concatenation([outputs, new Literal(" "), links], Position);
    }

    /// <summary>Cached, so that a library's list is expanded once however many programs link it.</summary>
    public ShortFormTarget TargetFor(RuleMatch match)
    {
        var key = (match.Rule, match.Target, match.Demand);
        return targets.GetValueOrDefault(key) ?? (targets[key] = new ShortFormTarget(match, this));
    }

    public override Expr Inputs(RuleMatch match) =>
        match.IsCandidate
            ? ((BuildfileRule)match.Rule).ExpansionFor(match, inputs: null).Of(Body[Key])
            : Planned(match, link => new Text(MarkedText.Join(link.Inputs)));

    public override Expr Variables(RuleMatch match) =>
        match.IsCandidate
            ? Expr.Later(() => Variables(match with { IsCandidate = false }))
            : Planned(match, link => link.Variables());

    private Expr Planned(RuleMatch match, Func<LinkPlan, Expr> next)
    {
        var root = TargetFor(match);
        if (!plans.TryGetValue((match.Finder, root), out var known))
        {
            var link = new LinkPlan(root, match.Finder);
            known = plans[(match.Finder, root)] = (link, Body.File.Project.Evaluations.Shared(link.Plan()));
        }

        return known.Planned.Then(_ => next(known.Link));
    }
}
