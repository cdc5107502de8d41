namespace Incr.Rules.Translating;

/// <summary>Finds the rule that makes a name. The step comes to depend on each file that the search tests.</summary>
internal sealed class RuleSearch(Step step, RuleTable table, Senses senses, Ledger ledger, CallIndex index)
    : IRuleFinder
{
    private const int MostTries = 1_000_000;

    private List<(RuleMatch Match, string Name)>? chain;
    private int tries;

    /// <summary>For errors: the first pattern rule that matched the name, and the input that it lacked.</summary>
    public (RuleMatch Match, string Input)? NearMiss { get; private set; }

    public string Canonical(string path) => senses.Locations.Canonical(step, path);

    public RuleMatch? MakerOf(Dependency dep)
    {
        var name = Canonical(dep.Name);
        var called = Array.Find(dep.Makers, maker => OutputsOf(maker).Contains(name));
        return called is null ? Find(name) : MatchOf(called);
    }

    public RuleMatch MatchOf(Rule called) => new(called, called.MakesFiles ? Output(called.Target) : called.Target);

    public IEnumerable<string> OutputsOf(Rule called) => called.Outputs.Select(Output);

    public string Output(string spelled) => Paths.WithoutTrailingSlash(Canonical(spelled));

    /// <summary>The same match, set up to be inspected without building anything.</summary>
    public RuleMatch AsCandidate(RuleMatch match) =>
        match with { Demand = Demand.Tentative, IsCandidate = true, Finder = this };

    /// <summary>A rule's deps, as far as they can be told without building anything.</summary>
    public Dependency[] TentativeDeps(RuleMatch match) => match.Rule.Deps(AsCandidate(match)).Now(step) ?? [];

    public RuleMatch? Find(string name)
    {
        var named = table.Named(name);
        if (named is { Rule.HasCommand: true } or { Rule.Kind: ActionKind.Phony })
            return named;
        return FindPattern(name) is not { } match ? named
            : table.Named(match.Target) is not { } own ? match
            : own.Rule.HasCommand ? throw RuleTable.TwoOwners(match.Target, own.Rule, match.Rule)
            : match with { Addition = own.Rule };
    }

    /// <summary>
    /// The rule whose output is a folder above this path. Null if the path exists in a folder that incr did not create.
    /// </summary>
    public RuleMatch? FindMakerOfFolder(string path)
    {
        foreach (var folder in Paths.FoldersAbove(path))
        {
            if (table.Named(folder) is not { Rule.MakesFiles: true } match)
                continue;
            if (ledger.Find(folder) is { Origin: OutputOrigin.Created } || !FileSense.Exists(Observe(path)))
                return match;
        }

        return null;
    }

    /// <summary>Whether a name is a source file, or some rule or task call can make it.</summary>
    public bool ExistsOrCanBeMade(string spelled)
    {
        var name = Canonical(spelled);
        if (chain?.Exists(link => link.Name == name) == true)
            return false;
        return table.Named(name) is not null
            || (!name.EndsWith('/') && FindPattern(name) is not null)
            || FindMakerOfFolder(name) is not null
            || IsSourceOrCalled(Paths.WithoutTrailingSlash(name));
    }

    private bool IsSourceOrCalled(string path)
    {
        var file = senses.World.Observe(senses.Files[path]);
        var isSource = FileSense.Exists(file) && !ledger.IsLeftover(file);
        if (!isSource && index.Find(step, path) is not null)
            return true;
        step.RestOn(file);
        return isSource;
    }

    private Fact Observe(string name) => step.Observe(senses.Files[Paths.WithoutTrailingSlash(name)]);

    /// <summary>
    /// The first dep that cannot be had. Task calls are followed one level deep, as they may recurse.
    /// </summary>
    private string? FirstMissing(RuleMatch match, bool looksIntoCalls)
    {
        foreach (var dep in TentativeDeps(match))
        {
            var missing = dep switch
            {
                { Makers: [var maker, ..] } => looksIntoCalls ? FirstMissing(MatchOf(maker), false) : null,
                { IsUnknown: true, ListedIn: null } => null,
                _ => (dep.ListedIn ?? dep.Name) is var name && !ExistsOrCanBeMade(name) ? name : null,
            };
            if (missing is not null)
                return missing;
        }

        return null;
    }

    private RuleMatch? FindPattern(string name)
    {
        foreach (var match in table.Matching(name))
        {
            // Rules that match every name would otherwise be tried in every order.
            chain ??= [];
            var matchesAll = match.Stem == name;
            if (chain.Exists(link => link.Match.Rule == match.Rule || (matchesAll && link.Match.Stem == link.Name)))
                continue;

            if (++tries > MostTries)
            {
                throw new BuildException(
                    $"pattern rules were tried over {MostTries:N0} times for '{chain[0].Name}'; make them more specific",
                    match.Rule.Place
                );
            }

            chain.Add((match, name));
            var missing = FirstMissing(match, looksIntoCalls: true);
            chain.RemoveAt(chain.Count - 1);
            if (missing is null)
                return match;
            if (chain.Count == 0)
                NearMiss ??= (match, missing);
        }

        return null;
    }
}
