namespace Incr.Makefile.Graph;

/// <summary>Every name that the rules mention, with all that its rules say put together.</summary>
internal sealed class TargetGraph
{
    private const string ExtraName = ".EXTRA_PREREQS";

    private static readonly (string Target, TargetTraits Traits, bool MayMeanAll)[] Specials =
    [
        (".PHONY", TargetTraits.Phony, false),
        (".PRECIOUS", TargetTraits.Precious, false),
        (".INTERMEDIATE", TargetTraits.Intermediate, false),
        (".SECONDARY", TargetTraits.Intermediate | TargetTraits.Secondary, true),
        (".SILENT", TargetTraits.Silent, true),
        (".IGNORE", TargetTraits.IgnoresErrors, true),
        (".LOW_RESOLUTION_TIME", TargetTraits.CoarseTime, false),
    ];

    private readonly ParsedMakefile makefile;
    private readonly Dictionary<string, TargetNode> nodes = [];
    private readonly Dictionary<IReadOnlyList<string>, Group> groups = [];

    public TargetGraph(ParsedMakefile makefile, ImplicitRules implicitRules)
    {
        (this.makefile, ImplicitRules, Scopes) = (makefile, implicitRules, new Scopes(makefile));
        Depfiles = new Depfiles(this, makefile.Host.FileSystem);
        nodes.EnsureCapacity(makefile.Rules.Targets.Count);

        // A second expansion may give yet another target a variable.
        foreach (var target in makefile.Rules.Targets.Values.ToList())
            Enter(target);
        foreach (var (name, traits, mayMeanAll) in Specials)
            Mark(name, traits, mayMeanAll);
        foreach (var name in makefile.Flags.All(Flags.OldFile))
            this[FileNames.WithoutDot(name)].Traits |= TargetTraits.Old;
    }

    public ImplicitRules ImplicitRules { get; }

    public Scopes Scopes { get; }

    public Depfiles Depfiles { get; }

    public IEnumerable<TargetNode> Nodes => nodes.Values;

    /// <summary>What a special target without prerequisites has said of all.</summary>
    public TargetTraits Common { get; private set; }

    public TargetNode this[string name] =>
        Find(name) ?? (nodes[name] = new TargetNode(name) { Traits = Common & ~TargetTraits.Intermediate });

    public TargetNode? Find(string name) => nodes.GetValueOrDefault(name);

    public bool HasTarget(string name) => Find(name) is { Clauses: not [] };

    /// <summary>Carries out <c>-W</c>.</summary>
    public void MarkNew()
    {
        foreach (var node in makefile.Flags.All(Flags.NewFile).Select(name => this[FileNames.WithoutDot(name)]))
            (node.Traits, node.Time) = (node.Traits | TargetTraits.New, null);
    }

    /// <summary>Without a pattern, <c>$*</c> is the name less a suffix that is known.</summary>
    public string StemOf(TargetNode node)
    {
        var name = node.Member?.Name ?? node.Name;
        var suffix = Array.Find(ImplicitRules.Suffixes, each =>
            name.Length > each.Length && name.EndsWith(each, StringComparison.Ordinal)
        );
        return suffix is null ? "" : name[..^suffix.Length];
    }

    public void AddExtras(TargetNode node)
    {
        var variable = makefile.Rules.Targets.GetValueOrDefault(node.Name)?.FindVariable(ExtraName)
            ?? makefile.Globals.Find(ExtraName);
        if (variable is null || node.Clauses is not [var clause, ..] || clause.Edges.Exists(edge => edge.IsExtra))
            return;
        var extras = Prerequisite.ListOf(makefile.Expander.Expand(variable.Value), makefile.Expander);
        if (!Array.Exists(extras, extra => extra.Name == node.Name))
            clause.Edges.AddRange(extras.Select(extra => EdgeTo(extra) with { IsExtra = true }));
    }

    private void Enter(Target target)
    {
        var node = this[target.Name];
        if (target.Rules is [{ IsDoubleColon: false }, ..])
            node.Clauses.Add(Merge(node, target.Rules));
        else
            node.Clauses.AddRange(target.Rules.Select(rule => Merge(node, [rule])));
    }

    /// <param name="node">Their target.</param>
    /// <param name="rules">One that has a recipe comes first.</param>
    private Clause Merge(TargetNode node, List<MakeRule> rules)
    {
        var clause = new Clause
        {
            Recipe = rules[0].Recipe,
            IsDoubleColon = rules[0].IsDoubleColon,
            Stem = rules[0].Stem ?? rules.FindLast(rule => rule.Stem is not null)?.Stem,
            Group = GroupOf(rules[0]),
        };

        var lists = rules.ConvertAll(rule => rule.Prerequisites);
        if (rules.Exists(rule => rule.Deferred is not null))
            ExpandAgain(node, rules, lists);
        var after = 0;
        for (var index = lists.Count - 1; index >= 0; after += lists[index--].Count)
        {
            if (rules[index].Depfile is { } depfile)
                (clause.Depfiles, Depfiles.AreWaiting) = ([(depfile, after), .. clause.Depfiles], true);
        }

        clause.Edges.Capacity = after;
        foreach (var list in lists)
        {
            for (var i = 0; i < list.Count; i++)
                clause.Edges.Add(EdgeTo(list[i]));
        }

        return clause;
    }

    /// <summary>A second expansion sees the prerequisites that need none, and those that have had theirs.</summary>
    private void ExpandAgain(TargetNode node, List<MakeRule> rules, List<IReadOnlyList<Prerequisite>> lists)
    {
        foreach (var (index, rule) in rules.Index().Where(each => each.Item.Deferred is not null))
        {
            var known = lists.SelectMany(list => list, (_, each) => EdgeTo(each)).ToList();
            var scope = Automatics.Around(Scopes.Of(node), node, rule.Stem ?? StemOf(node), known, isNews: _ => false);
            var expander = new Expander(makefile, scope, rule.Place);
            var text = rule.Stem is null ? rule.Deferred! : rule.Deferred!.Replace("%", "$*");
            lists[index] = Prerequisite.ListOf(expander.Expand(text), expander);
        }
    }

    private Edge EdgeTo(Prerequisite prerequisite) => new(this[prerequisite.Name], prerequisite.IsOrderOnly);

    private Group? GroupOf(MakeRule rule)
    {
        if (rule.Group.Count < 2)
            return null;
        if (groups.TryGetValue(rule.Group, out var group))
            return group;

        // A later rule may have given one of them another recipe.
        var members = rule.Group.Where(name =>
            makefile.Rules.Targets[name].Rules.Exists(each => each.Recipe == rule.Recipe)
        );
        return groups[rule.Group] = new Group([.. members.Distinct().Select(name => this[name])]);
    }

    private void Mark(string special, TargetTraits traits, bool mayMeanAll)
    {
        if (Find(special) is not { Clauses: not [] } target)
            return;
        var named = target.Clauses.SelectMany(clause => clause.Edges, (_, edge) => edge.Node).ToList();
        var meansAll = mayMeanAll && named is [];
        Common |= meansAll ? traits : TargetTraits.None;
        foreach (var node in meansAll ? Nodes : named)
        {
            node.Traits |= traits;
            if (traits == TargetTraits.Phony && node.Clauses is [])
                node.Clauses.Add(new Clause());
        }
    }
}
