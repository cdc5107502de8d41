namespace Incr.Makefile.Graph;

/// <summary>Finds the pattern rule, or the chain of them, for a file that has no recipe of its own.</summary>
internal sealed class ImplicitRuleSearch(ParsedMakefile makefile, TargetGraph graph, SearchPath searchPath)
{
    private readonly TrackedFileSystem fileSystem = makefile.Host.FileSystem;
    private readonly HashSet<PatternRule> inChain = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<string> impossible = [];

    /// <summary>
    /// Whether a rule was rejected for a missing header, or a missing prerequisite after the first. An unread depfile
    /// may mention that file, which would make the rule apply.
    /// </summary>
    private bool hasMissedNarrowly;

    /// <summary>
    /// Whether one of the Makefile's own rules was rejected for a missing file that is no C source, such as a table. A
    /// source may include that file, so an unread depfile may mention it too.
    /// </summary>
    private bool hasMissedOwnRule;

    /// <summary>
    /// Whether any mention of a file shows that it ought to exist. At first that is so only for a target, and for what
    /// the rules of the sought target itself name; this is the last resort.
    /// </summary>
    private bool isLenient;

    /// <summary>Whether the last search would have taken a file to exist, had it been lenient.</summary>
    private bool hasPassedOverMention;

    /// <summary>Gives each of a node's rules that lacks a recipe the best pattern rule, or <c>.DEFAULT</c>.</summary>
    public void Complete(TargetNode node)
    {
        var isComplete = node.Rules is not [] && node.Rules.TrueForAll(rule => rule.Recipe is not null);
        if (node.Is(TargetTraits.Phony) || isComplete)
            return;

        // A file that some depfile mentions is no intermediate, and need not be there.
        hasMissedNarrowly = hasMissedOwnRule = false;
        var plan = node.IsSearched ? null : Search(node);
        var hasChain = plan?.Needs.Exists(need => need.Chained is not null) == true;

        // A source that is there needs no rule, or '%.c: %.y' would have all depfiles read at every edit.
        hasMissedNarrowly |= hasMissedOwnRule && (plan is not null || LacksRule(node));
        if ((hasChain || hasMissedNarrowly) && graph.Depfiles.ReadAll())
        {
            impossible.Clear();
            plan = Search(node);
        }

        node.IsSearched = true;
        if (plan is not null)
            Adopt(node, plan);
        else if (node.Rules is [] && graph.Find(".DEFAULT") is { Rules: [{ Recipe: { } recipe }, ..] })
            node.Rules.Add(new MergedRule { Recipe = recipe, UsesDefaultRecipe = true });
    }

    /// <summary>Whether the build fails unless a rule is found. An included Makefile may be optional.</summary>
    private bool LacksRule(TargetNode node) =>
        node.Rules is [] && !node.Is(TargetTraits.Makefile) && fileSystem.StatusOf(node.Path).Kind == FileKind.Absent;

    /// <summary>
    /// A wildcard for a name and similar ones, so that one listing shows them all to be absent. It is empty for an
    /// object, as in the search for <c>Makefile.o</c>: each compile would change that listing.
    /// </summary>
    private static string WildcardFor(string name, Pattern pattern, string stem) =>
        pattern.Suffix is not { } suffix || suffix.Contains('/') ? Wildcard.Escape(Paths.NameOf(name))
        : Paths.NameOf(pattern.Prefix) is not "" and var prefix && !stem.Contains('/')
            ? $"{Wildcard.Escape(prefix[..1])}*"
        : suffix.StartsWith('.') && Path.GetExtension(stem) is { Length: 2 } extension
            ? $"*{Wildcard.Escape(extension)}.*"
        : FileTypes.IsObject(name) ? ""
        : $"*{Wildcard.Escape(suffix)}";

    private SearchResult? Search(TargetNode node)
    {
        hasPassedOverMention = false;
        return Attempt(leniently: false) ?? (hasPassedOverMention ? Attempt(leniently: true) : null);

        SearchResult? Attempt(bool leniently)
        {
            isLenient = leniently;
            return Search(node, searchPath.BuildPathOf(node))
                ?? (node.Member is { } member ? Search(node, $"({member.Name})") : null);
        }
    }

    private SearchResult? Search(TargetNode target, string name)
    {
        var matches = MatchesFor(name);
        return matches.Select(match => Try(target, match, mayChain: false)).FirstOrDefault(plan => plan is not null)
            ?? matches
                .Where(match => !match.Rule.Rule.IsDoubleColon)
                .Select(match => Try(target, match, mayChain: true))
                .FirstOrDefault(plan => plan is not null);
    }

    /// <summary>The pattern rules whose targets match a name, with the shortest stem first.</summary>
    private List<PatternMatch> MatchesFor(string name)
    {
        var (matches, isOfKnownKind) = (new List<PatternMatch>(), inChain.Count > 0);
        var start = name.EndsWith(')') || name.Length < 2 ? 0 : name.LastIndexOf('/', name.Length - 2) + 1;
        var (folder, file) = (name[..start], name[start..]);
        foreach (var rule in graph.ImplicitRules.All)
        {
            var needsNothing = rule.Rule is { Prerequisites: [], Deferred: null };
            if ((rule.Rule.Recipe is null && !needsNothing) || (inChain.Count > 0 && inChain.Contains(rule)))
                continue;
            foreach (var pattern in rule.Targets)
            {
                var isWhole = start == 0 || pattern.Prefix.Contains('/') || pattern.Suffix!.Contains('/');
                if (pattern.StemOf(isWhole ? name : file) is not { } stem || (stem == "" && isWhole))
                    continue;
                isOfKnownKind |= !pattern.MatchesAll;
                if (rule.Rule.Recipe is not null)
                    matches.Add(new PatternMatch(rule, pattern, isWhole ? "" : folder, stem));
            }
        }

        if (isOfKnownKind)
        {
            matches.RemoveAll(match =>
                !match.Rule.Rule.IsDoubleColon && match.Rule.Targets.Any(pattern => pattern.MatchesAll)
            );
        }

        return [.. matches.OrderBy(match => match.Folder.Length + match.Stem.Length)];
    }

    private SearchResult? Try(TargetNode target, PatternMatch match, bool mayChain)
    {
        var needs = new List<Need>();
        foreach (var (need, pattern, isFromStem) in PrerequisitesOf(target, match))
        {
            // A depfile that has been read since the name was found impossible may have mentioned it.
            var isPossible = !impossible.Contains(need.Name) || graph.Find(need.Name) is not null;
            var exists =
                isPossible && ExistsOrOughtTo(need.Name, target, WildcardFor(need.Name, pattern, match.Stem));
            var plan = isPossible && !exists && mayChain ? Chain(target, match.Rule, need.Name) : null;
            if (!exists && plan is null)
            {
                // Match-anything rules do not count: 'RCS/x.h' would have all depfiles read at every header edit.
                hasMissedNarrowly |= needs.Count > 0 || (FileTypes.IsHeader(need.Name) && !match.Pattern.MatchesAll);
                hasMissedOwnRule |= !IsBuiltIn(match.Rule) && !FileTypes.IsPreprocessed(need.Name);
                return null;
            }

            needs.Add(new(need, plan, isFromStem));
        }

        return new SearchResult(match, needs);
    }

    private static bool IsBuiltIn(PatternRule rule) => rule.Rule.Place?.Source == BuiltInRules.Source;

    private bool OughtToExist(string name, TargetNode target)
    {
        if (graph.Find(name) is not { } known)
            return false;
        var ought = isLenient || known.Rules is not [] || target.Edges.Any(edge => edge.Node == known);
        hasPassedOverMention |= !ought;
        return ought;
    }

    private bool ExistsOrOughtTo(string name, TargetNode target, string wildcard) =>
        OughtToExist(name, target)
        || (
            ArchiveMember.Parse(name) is { } member
                ? member.DateIn(fileSystem) is not null
                : fileSystem.Has(name, wildcard)
        )
        || searchPath.Find(name, path => fileSystem.Has(path, wildcard)) is not null;

    private SearchResult? Chain(TargetNode target, PatternRule through, string name)
    {
        inChain.Add(through);
        try
        {
            var plan = Search(new TargetNode(name) { Parent = target }, name);
            if (plan is null && !hasPassedOverMention)
                impossible.Add(name);
            return plan;
        }
        finally
        {
            inChain.Remove(through);
        }
    }

    private IEnumerable<(Prerequisite, Pattern, bool IsFromStem)> PrerequisitesOf(
        TargetNode target,
        PatternMatch match
    ) =>
        match.Rule.Rule.Deferred is { } deferred
            ? ExpandAgain(target, match, deferred)
            : match
                .Rule.Rule.Prerequisites.Select(written => (Written: written, Pattern: Pattern.Parse(written.Name)))
                .SelectMany(
                    each => makefile.Host.GlobOrKeep(FileNames.WithoutDot(match.Fill(each.Pattern))),
                    (each, name) => (each.Written with { Name = name }, each.Pattern, each.Pattern.HasStem)
                );

    /// <summary>Expands word by word, since only words with a <c>%</c> get the target's folder in front.</summary>
    private IEnumerable<(Prerequisite, Pattern, bool)> ExpandAgain(TargetNode target, PatternMatch match, string text)
    {
        var known = target.Rules.FirstOrDefault()?.Edges ?? [];
        var scope = AutomaticVariables.AddTo(graph.Scopes.Of(target), target, match.Folder + match.Stem, known);
        var (expander, isOrderOnly, waits) = (new Expander(makefile, scope, match.Rule.Rule.Place), false, false);
        foreach (var word in Syntax.WordsAndReferences(text))
        {
            var expanded = expander.Expand(Syntax.WithStems(word, match.Stem.Replace("$", "$$")));
            foreach (var need in expander.PrerequisitesIn(expanded))
            {
                var name = word.Contains('%') ? match.Folder + need.Name : need.Name;
                var whole = new Prerequisite(name, need.IsOrderOnly || isOrderOnly) { Waits = need.Waits || waits };
                yield return (whole, new(name, null), word.Contains('%'));
                waits = false;
            }

            isOrderOnly |= expanded.Contains('|');
            waits |= expanded.TrimEnd().EndsWith(NameLists.Wait, StringComparison.Ordinal);
        }
    }

    /// <summary>
    /// Gives the node for a pattern rule's prerequisite. It is intermediate if only the stem has led to its name, and
    /// another pattern rule makes it. One that is mentioned anywhere has a search of its own.
    /// </summary>
    private TargetNode Adopt(Need need, PatternRule user)
    {
        var isMentioned = graph.Find(need.Written.Name) is { } known && !known.Is(TargetTraits.Unmentioned);
        var node = graph[need.Written.Name];
        node.IsSearched |= user.Rule.IsDoubleColon;
        if (isMentioned || !need.IsFromStem)
        {
            node.Traits &= ~TargetTraits.Unmentioned;
            return node;
        }

        if (need.Chained is { } chained && !node.HasRecipe)
            Adopt(node, chained);
        if (node.HasRecipe && !node.Is(TargetTraits.NotIntermediate))
            node.Traits |= TargetTraits.Intermediate;
        return node;
    }

    private void Adopt(TargetNode node, SearchResult plan)
    {
        const TargetTraits ByPattern = TargetTraits.Precious | TargetTraits.NotIntermediate;
        var match = plan.Match;
        var edges = plan.Needs.ConvertAll(need => Edge.To(Adopt(need, match.Rule), need.Written));
        var members = match.Rule.Targets.Select(pattern => (Pattern: pattern, Node: NodeFor(pattern))).ToList();
        members.RemoveAll(each => each.Node != node && (each.Node.HasRecipe || each.Node.IsBegun));
        TargetNode[] nodes = [.. members.Select(each => each.Node).Distinct()];
        var group = members.Count > 1 ? new TargetGroup(nodes) { IsOfPattern = true } : null;
        foreach (var (pattern, member) in members)
        {
            graph.ExpandAgain(member);
            member.IsSearched = true;
            member.ImplicitEdges = edges;
            member.Traits |= (graph.Find($"{pattern}")?.Traits ?? TargetTraits.None) & ByPattern;
            if (member.Rules is [])
                member.Rules.Add(new MergedRule());
            foreach (var rule in member.Rules.Where(rule => rule.Recipe is null))
            {
                rule.Edges.InsertRange(0, edges);
                (rule.Recipe, rule.Stem, rule.Group) = (match.Rule.Rule.Recipe, match.Folder + match.Stem, group);
            }
        }

        TargetNode NodeFor(Pattern pattern)
        {
            if ((pattern == match.Pattern ? node : graph.Find(match.Fill(pattern))) is { } known)
                return known;
            var peer = graph[match.Fill(pattern)];
            peer.Traits |= TargetTraits.Unmentioned;
            return peer;
        }
    }

    /// <summary>A pattern rule, one of whose target patterns matches a name.</summary>
    /// <param name="Folder">The folder that was taken off the name before matching. The stem lacks it.</param>
    private sealed record PatternMatch(PatternRule Rule, Pattern Pattern, string Folder, string Stem)
    {
        public string Fill(Pattern pattern) => pattern.HasStem ? Folder + pattern.With(Stem) : pattern.Prefix;
    }

    /// <param name="Chained">The rules that make the prerequisite, if it is missing.</param>
    /// <param name="IsFromStem">Whether the rule has it with a <c>%</c>.</param>
    private sealed record Need(Prerequisite Written, SearchResult? Chained, bool IsFromStem);

    /// <summary>A rule that applies.</summary>
    private sealed record SearchResult(PatternMatch Match, List<Need> Needs);
}
