namespace Incr.Makefile.Graph;

/// <summary>A node for every name that the rules mention, with its rules merged.</summary>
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

    private readonly Dictionary<string, TargetNode> nodes = [];
    private readonly Dictionary<IReadOnlyList<string>, TargetGroup> groups = [];

    /// <inheritdoc cref="Graph.ImplicitRules(ParsedMakefile, bool)"/>
    public TargetGraph(ParsedMakefile makefile, bool hadBuiltIns)
    {
        (Makefile, ImplicitRules, Scopes) = (makefile, new(makefile, hadBuiltIns), new(makefile));
        Depfiles = new DeferredDepfiles(this, makefile.Host.FileSystem);
        nodes.EnsureCapacity(makefile.Rules.Targets.Count);

        // A second expansion may give yet another target a variable.
        foreach (var target in makefile.Rules.Targets.Values.ToList())
            Enter(target);
        foreach (var (name, traits, mayMeanAll) in Specials)
            Mark(name, traits, mayMeanAll);
        foreach (var name in makefile.Flags.All(Flags.OldFile))
            this[FileNames.WithoutDot(name)].Traits |= TargetTraits.Old;
        SearchPath = new SearchPath(makefile, this);
        RuleSearch = new ImplicitRuleSearch(makefile, this, SearchPath);
    }

    public ParsedMakefile Makefile { get; }

    public SearchPath SearchPath { get; }

    public ImplicitRuleSearch RuleSearch { get; }

    public ImplicitRules ImplicitRules { get; }

    public TargetScopes Scopes { get; }

    public DeferredDepfiles Depfiles { get; }

    public IEnumerable<TargetNode> Nodes => nodes.Values;

    /// <summary>The traits that every node has, from special targets without prerequisites.</summary>
    private TargetTraits Common { get; set; }

    public bool IsSilent => Makefile.Flags.Has(Flags.Silent) || Common.HasFlag(TargetTraits.Silent);

    public TargetNode this[string name] =>
        Find(name) ?? (nodes[name] = new TargetNode(name) { Traits = Common & ~TargetTraits.Intermediate });

    public TargetNode? Find(string name) => nodes.GetValueOrDefault(name);

    public bool HasTarget(string name) => Find(name) is { Rules: not [] };

    /// <summary>Finds where a node's file is, and completes its prerequisites and its recipe.</summary>
    public void Resolve(TargetNode node)
    {
        SearchPath.Locate(node);
        Depfiles.ReadFor(node);
        RuleSearch.Complete(node);
        AddExtras(node);
    }

    /// <summary>Carries out <c>-W</c>.</summary>
    public void MarkNew()
    {
        foreach (var node in Makefile.Flags.All(Flags.NewFile).Select(name => this[FileNames.WithoutDot(name)]))
            (node.Traits, node.Time) = (node.Traits | TargetTraits.New, null);
    }

    /// <summary>The value of <c>$*</c> for a rule without a pattern: the name less a known suffix.</summary>
    public string StemOf(TargetNode node)
    {
        var name = node.Member?.Name ?? node.Name;
        var suffix = Array.Find(ImplicitRules.Suffixes, each =>
            name.Length > each.Length && name.EndsWith(each, StringComparison.Ordinal)
        );
        return suffix is null ? "" : name[..^suffix.Length];
    }

    private void AddExtras(TargetNode node)
    {
        var variable = Makefile.Rules.Targets.GetValueOrDefault(node.Name)?.FindVariable(ExtraName)
            ?? Makefile.Globals.Find(ExtraName);
        if (variable is null || node.Rules is not [var rule, ..] || rule.Edges.Exists(edge => edge.IsExtra))
            return;
        var extras = Makefile.Expander.PrerequisitesIn(Makefile.Expander.Expand(variable.Value));
        if (!Array.Exists(extras, extra => extra.Name == node.Name))
            rule.Edges.AddRange(extras.Select(extra => EdgeTo(extra) with { IsExtra = true }));
    }

    private void Enter(Target target)
    {
        var node = this[target.Name];
        if (target.Rules is [{ IsDoubleColon: false }, ..])
            node.Rules.Add(Merge(node, target.Rules));
        else
            node.Rules.AddRange(target.Rules.Select(rule => Merge(node, [rule])));
    }

    /// <summary>Merges rules for one target, of which the one with the recipe must come first.</summary>
    private MergedRule Merge(TargetNode node, List<MakeRule> rules)
    {
        var merged = new MergedRule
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
                (merged.Depfiles, Depfiles.MayHaveUnread) = ([(depfile, after), .. merged.Depfiles], true);
        }

        merged.Edges.Capacity = after;
        foreach (var list in lists)
        {
            for (var i = 0; i < list.Count; i++)
                merged.Edges.Add(EdgeTo(list[i]));
        }

        return merged;
    }

    /// <summary>Does the second expansion. Each rule sees the prerequisites that are known by its turn.</summary>
    private void ExpandAgain(TargetNode node, List<MakeRule> rules, List<IReadOnlyList<Prerequisite>> lists)
    {
        foreach (var (index, rule) in rules.Index().Where(each => each.Item.Deferred is not null))
        {
            var known = lists.SelectMany(list => list, (_, each) => EdgeTo(each)).ToList();
            var scope = AutomaticVariables.AddTo(Scopes.Of(node), node, rule.Stem ?? StemOf(node), known);
            var expander = new Expander(Makefile, scope, rule.Place);
            var text = rule.Stem is null ? rule.Deferred! : rule.Deferred!.Replace("%", "$*");
            lists[index] = expander.PrerequisitesIn(expander.Expand(text));
        }
    }

    private Edge EdgeTo(Prerequisite prerequisite) => new(this[prerequisite.Name], prerequisite.IsOrderOnly);

    private TargetGroup? GroupOf(MakeRule rule)
    {
        if (rule.Group.Count < 2)
            return null;
        if (groups.TryGetValue(rule.Group, out var group))
            return group;

        // A later rule may have given a member another recipe, which takes it out of the group.
        var members = rule.Group.Where(name =>
            Makefile.Rules.Targets[name].Rules.Exists(each => each.Recipe == rule.Recipe)
        );
        return groups[rule.Group] = new TargetGroup([.. members.Distinct().Select(name => this[name])]);
    }

    private void Mark(string special, TargetTraits traits, bool mayMeanAll)
    {
        if (Find(special) is not { Rules: not [] } target)
            return;
        var named = target.Edges.Select(edge => edge.Node).ToList();
        var meansAll = mayMeanAll && named is [];
        Common |= meansAll ? traits : TargetTraits.None;
        foreach (var node in meansAll ? Nodes : named)
        {
            node.Traits |= traits;
            if (traits == TargetTraits.Phony && node.Rules is [])
                node.Rules.Add(new MergedRule());
        }
    }
}
