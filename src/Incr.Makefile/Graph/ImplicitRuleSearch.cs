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

    private SearchResult? Search(TargetNode node) =>
        Search(node, searchPath.BuildPathOf(node))
        ?? (node.Member is { } member ? Search(node, $"({member.Name})") : null);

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
        var needs = new List<(Prerequisite, SearchResult?)>();
        foreach (var (need, pattern) in PrerequisitesOf(target, match))
        {
            // A depfile that has been read since the name was found impossible may have mentioned it.
            var isPossible = !impossible.Contains(need.Name) || graph.Find(need.Name) is not null;
            var exists = isPossible && ExistsOrIsMentioned(need.Name, WildcardFor(need.Name, pattern, match.Stem));
            var plan = isPossible && !exists && mayChain ? Chain(target, match.Rule, need.Name) : null;
            if (!exists && plan is null)
            {
                // Match-anything rules do not count: 'RCS/x.h' would have all depfiles read at every header edit.
                hasMissedNarrowly |= needs.Count > 0 || (FileTypes.IsHeader(need.Name) && !match.Pattern.MatchesAll);
                hasMissedOwnRule |= !IsBuiltIn(match.Rule) && !FileTypes.IsPreprocessed(need.Name);
                return null;
            }

            needs.Add((need, plan));
        }

        return new SearchResult(match, needs);
    }

    private static bool IsBuiltIn(PatternRule rule) => rule.Rule.Place?.Source == BuiltInRules.Source;

    private bool ExistsOrIsMentioned(string name, string wildcard) =>
        graph.Find(name) is not null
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
            if (plan is null)
                impossible.Add(name);
            return plan;
        }
        finally
        {
            inChain.Remove(through);
        }
    }

    private IEnumerable<(Prerequisite Need, Pattern Pattern)> PrerequisitesOf(TargetNode target, PatternMatch match) =>
        match.Rule.Rule.Deferred is { } deferred
            ? ExpandAgain(target, match, deferred).Select(need => (need, new Pattern(need.Name, null)))
            : match
                .Rule.Rule.Prerequisites.Select(written => (Written: written, Pattern: Pattern.Parse(written.Name)))
                .SelectMany(
                    each => makefile.Host.GlobOrKeep(FileNames.WithoutDot(match.Fill(each.Pattern))),
                    (each, name) => (each.Written with { Name = name }, each.Pattern)
                );

    /// <summary>Expands word by word, since only words with a <c>%</c> get the target's folder in front.</summary>
    private IEnumerable<Prerequisite> ExpandAgain(TargetNode target, PatternMatch match, string text)
    {
        var known = target.Rules.FirstOrDefault()?.Edges ?? [];
        var scope = AutomaticVariables.AddTo(graph.Scopes.Of(target), target, match.Folder + match.Stem, known);
        var (expander, isOrderOnly) = (new Expander(makefile, scope, match.Rule.Rule.Place), false);
        foreach (var word in Syntax.WordsAndReferences(text))
        {
            var at = word.IndexOf('%');
            var filled = at < 0 ? word : word[..at] + match.Stem.Replace("$", "$$") + word[(at + 1)..];
            var expanded = expander.Expand(filled);
            foreach (var need in expander.PrerequisitesIn(expanded))
                yield return new((at < 0 ? "" : match.Folder) + need.Name, need.IsOrderOnly || isOrderOnly);
            isOrderOnly |= expanded.Contains('|');
        }
    }

    private void Adopt(TargetNode node, SearchResult plan)
    {
        var (match, edges) = (plan.Match, new List<Edge>());
        foreach (var (need, chained) in plan.Needs)
        {
            var prerequisite = graph[need.Name];
            prerequisite.IsSearched |= match.Rule.Rule.IsDoubleColon || chained is not null;
            if (chained is not null && !prerequisite.HasRecipe)
            {
                prerequisite.Traits |= TargetTraits.Intermediate;
                Adopt(prerequisite, chained);
            }

            edges.Add(new Edge(prerequisite, need.IsOrderOnly));
        }

        var members = match.Rule.Targets.Select(pattern => (Pattern: pattern, Node: NodeFor(pattern))).ToList();
        members.RemoveAll(each => each.Node != node && (each.Node.HasRecipe || each.Node.IsBegun));
        var group = members.Count > 1 ? new TargetGroup([.. members.Select(each => each.Node).Distinct()]) : null;
        foreach (var (pattern, member) in members)
        {
            member.IsSearched = true;
            member.ImplicitEdges = edges;
            member.Traits |= (graph.Find($"{pattern}")?.Traits ?? TargetTraits.None) & TargetTraits.Precious;
            if (member.Rules is [])
                member.Rules.Add(new MergedRule());
            foreach (var rule in member.Rules.Where(rule => rule.Recipe is null))
            {
                rule.Edges.InsertRange(0, edges);
                (rule.Recipe, rule.Stem, rule.Group) = (match.Rule.Rule.Recipe, match.Folder + match.Stem, group);
            }
        }

        TargetNode NodeFor(Pattern pattern) => pattern == match.Pattern ? node : graph[match.Fill(pattern)];
    }

    /// <summary>A pattern rule, one of whose target patterns matches a name.</summary>
    /// <param name="Folder">The folder that was taken off the name before matching. The stem lacks it.</param>
    private sealed record PatternMatch(PatternRule Rule, Pattern Pattern, string Folder, string Stem)
    {
        public string Fill(Pattern pattern) => pattern.HasStem ? Folder + pattern.With(Stem) : pattern.Prefix;
    }

    /// <summary>A rule that applies, and for each missing prerequisite the chain of rules that makes it.</summary>
    private sealed record SearchResult(PatternMatch Match, List<(Prerequisite Need, SearchResult? Chained)> Needs);
}
