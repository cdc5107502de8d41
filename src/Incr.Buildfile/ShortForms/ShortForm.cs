namespace Incr.Buildfile.ShortForms;

/// <summary>A rule's <c>program</c>, <c>library</c>, <c>shared-library</c> or <c>objects</c>.</summary>
internal sealed class ShortForm
{
    public const string Program = "program",
        Library = "library",
        SharedLibrary = "shared-library",
        Objects = "objects";

    private static readonly BuildfileFunction Links = BuildfileFunction.Pure("links", 2, texts =>
        WordValues.OfNames(
            Sonames.Links(WordValues.Plain(texts[0]), WordValues.Plain(texts[1])).Select(link => link.Path)
        )
    );

    private readonly RuleBody body;
    private readonly Dictionary<(Rule, string, Demand), Part> parts;

    /// <summary>A rule is asked for its inputs, and then for its command.</summary>
    private readonly Dictionary<(IRuleFinder, Part), (Link Link, Expr Planned)> links;

    private ShortForm(RuleBody body, string key)
    {
        (this.body, Key) = (body, key);
        parts = body.File.Surroundings.NewTable<(Rule, string, Demand), Part>();
        links = body.File.Surroundings.NewTable<(IRuleFinder, Part), (Link, Expr)>();
    }

    public static string[] Keys { get; } = [Program, Library, SharedLibrary, Objects];

    public string Key { get; }

    public bool HasCommand => Key != Objects;

    public TermPosition Spot => new(body.EntryOf(Key).Value);

    /// <returns>Null if the rule has none.</returns>
    public static ShortForm? Of(RuleBody body)
    {
        var key = Array.Find(Keys, body.Has);
        if (key != SharedLibrary)
            body.Refuse(["soname"], $"goes only with '{SharedLibrary}'; remove it");
        if (key is null)
            return null;
        body.Refuse([.. Keys.Except([key]), "phony", "dir"], $"does not go with '{key}'; remove one of them");
        if (key == Objects)
            body.Refuse(["run"], $"does not go with '{Objects}', which only names a group of sources");
        return new ShortForm(body, key);
    }

    /// <summary>A rule's outputs, and a shared library's links.</summary>
    public Term WithLinks(Term outputs) =>
        Key == SharedLibrary && !body.Has("run")
            ? new Concatenation(
                [outputs, new Literal(" "), new FunctionCall(Links, [new Reference("@", Spot), body["soname"]], Spot)],
                Spot
            )
            : outputs;

    /// <summary>Many programs may list one library, whose list is then expanded once.</summary>
    public Part PartFor(RuleMatch match)
    {
        var key = (match.Rule, match.Target, match.Demand);
        return parts.GetValueOrDefault(key) ?? (parts[key] = new Part(match, this));
    }

    /// <summary>What its command reads.</summary>
    public Expr Inputs(RuleMatch match) =>
        match.IsCandidate
            ? ((BuildfileRule)match.Rule).Seen(match, inputs: null).Of(body[Key])
            : Planned(match, link => new Text(WordValues.Join(link.Inputs)));

    /// <summary>A map of what its built-in command needs to know.</summary>
    public Expr Variables(RuleMatch match) =>
        match.IsCandidate
            ? Expr.Later(() => Variables(match with { IsCandidate = false }))
            : Planned(match, link => link.Variables());

    private Expr Planned(RuleMatch match, Func<Link, Expr> next)
    {
        var root = PartFor(match);
        if (!links.TryGetValue((match.Finder, root), out var known))
        {
            var link = new Link(root, match.Finder);
            known = links[(match.Finder, root)] = (link, body.File.Surroundings.Evaluations.Shared(link.Plan()));
        }

        return known.Planned.Then(_ => next(known.Link));
    }
}
