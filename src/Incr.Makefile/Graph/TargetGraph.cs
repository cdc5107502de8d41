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
        (".NOTINTERMEDIATE", TargetTraits.NotIntermediate, true),
        (".NOTPARALLEL", TargetTraits.Serial, false),
        (".SILENT", TargetTraits.Silent, true),
        (".IGNORE", TargetTraits.IgnoresErrors, true),
        (".LOW_RESOLUTION_TIME", TargetTraits.CoarseTime, false),
    ];

    private readonly Dictionary<string, TargetNode> nodes = [];
    private readonly Dictionary<IReadOnlyList<string>, TargetGroup> groups = [];

    /// <summary>Takes a Makefile that is read to the end.</summary>
    public TargetGraph(ParsedMakefile makefile)
    {
        (Makefile, ImplicitRules, Scopes) = (makefile, new(makefile), new(makefile));
        Depfiles = new DeferredDepfiles(this, makefile.Host.FileSystem);
        nodes.EnsureCapacity(makefile.Rules.Targets.Count);

        foreach (var target in makefile.Rules.Targets.Values)
            Enter(target);
        foreach (var (name, traits, mayMeanAll) in Specials)
            Mark(name, traits, mayMeanAll);
        CheckNotIntermediates();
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
        ExpandAgain(node);
        Depfiles.ReadFor(node);
        RuleSearch.Complete(node);
        AddExtras(node);
    }

    /// <summary>
    /// Does the second expansion of a node's prerequisites, which waits until the build needs them. Call it before
    /// adding to the node's edges.
    /// </summary>
    public void ExpandAgain(TargetNode node)
    {
        foreach (var rule in node.Rules)
            ExpandAgain(node, rule);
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
            node.Rules.Add(Merge(target.Rules));
        else
            node.Rules.AddRange(target.Rules.Select(rule => Merge([rule])));
    }

    /// <summary>Merges rules for one target, of which the one with the recipe must come first.</summary>
    private MergedRule Merge(List<MakeRule> rules)
    {
        var merged = new MergedRule
        {
            Recipe = rules[0].Recipe,
            IsDoubleColon = rules[0].IsDoubleColon,
            Stem = rules[0].Stem ?? rules.FindLast(rule => rule.Stem is not null)?.Stem,
            Group = GroupOf(rules[0]),
            Unexpanded = rules.Exists(rule => rule.Deferred is not null) ? rules : null,
        };
        SetEdges(merged, rules, rules.ConvertAll(rule => rule.Prerequisites));
        return merged;
    }

    /// <param name="lists">The prerequisites of each of the rules.</param>
    private void SetEdges(MergedRule merged, List<MakeRule> rules, List<IReadOnlyList<Prerequisite>> lists)
    {
        var after = 0;
        merged.Depfiles = [];
        for (var index = lists.Count - 1; index >= 0; after += lists[index--].Count)
        {
            if (rules[index].Depfile is { } depfile)
                (merged.Depfiles, Depfiles.MayHaveUnread) = ([(depfile, after), .. merged.Depfiles], true);
        }

        merged.Edges.Clear();
        merged.Edges.Capacity = after;
        foreach (var list in lists)
        {
            for (var i = 0; i < list.Count; i++)
                merged.Edges.Add(EdgeTo(list[i]));
        }
    }

    /// <summary>Each rule sees the prerequisites that are known by its turn.</summary>
    private void ExpandAgain(TargetNode node, MergedRule merged)
    {
        if (merged.Unexpanded is not { } rules)
            return;
        merged.Unexpanded = null;
        var lists = rules.ConvertAll(rule => rule.Prerequisites);
        foreach (var (index, rule) in rules.Index().Where(each => each.Item.Deferred is not null))
        {
            var known = lists.SelectMany(list => list, (_, each) => EdgeTo(each)).ToList();
            var scope = AutomaticVariables.AddTo(Scopes.Of(node), node, rule.Stem ?? StemOf(node), known);
            var expander = new Expander(Makefile, scope, rule.Place);
            var text = rule.Stem is null ? rule.Deferred! : Syntax.WithStems(rule.Deferred!, "$*");
            lists[index] = expander.PrerequisitesIn(expander.Expand(text));
        }

        SetEdges(merged, rules, lists);
    }

    private Edge EdgeTo(Prerequisite prerequisite) => Edge.To(this[prerequisite.Name], prerequisite);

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
        ExpandAgain(target);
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

    /// <summary>
    /// A name in <c>.NOTINTERMEDIATE</c> wins over a bare <c>.SECONDARY</c>, and the other way round.
    /// </summary>
    private void CheckNotIntermediates()
    {
        if (Find(".NOTINTERMEDIATE") is not { Rules: not [] } special)
            return;
        if (Common.HasFlag(TargetTraits.NotIntermediate | TargetTraits.Secondary))
            throw new MakefileException($"{special} and .SECONDARY are mutually exclusive");
        var named = special.Edges.Select(edge => edge.Node).ToHashSet();
        foreach (var other in (string[])[".INTERMEDIATE", ".SECONDARY"])
        {
            if (Find(other)?.Edges.Select(edge => edge.Node).FirstOrDefault(named.Contains) is { } both)
                throw new MakefileException($"{both} cannot be both {special} and {other}");
        }

        foreach (var node in named)
            node.Traits &= ~TargetTraits.Intermediate;
    }
}
