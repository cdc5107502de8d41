namespace Incr.Convert;

/// <summary>Walks the rules as a serial build would, running nothing, to find how each name is made.</summary>
internal sealed class RuleWalk
{
    private readonly ParsedMakefile makefile;
    private readonly ConversionWarnings warnings;
    private readonly TargetGraph graph;
    private readonly OrderedDictionary<string, DraftTarget> targets = [];
    private readonly Dictionary<IReadOnlyList<Line>, PatternRule> rulesByRecipe = [];
    private readonly List<(Pattern Pattern, WrittenAssignment Assignment)> forPatterns = [];
    private readonly List<(DraftTarget Needer, DraftTarget Needed)> revisits = [];
    private int finished;

    public RuleWalk(ParsedMakefile makefile, SyntaxTree syntaxTree)
    {
        (this.makefile, warnings) = (makefile, syntaxTree.Warnings);
        graph = new TargetGraph(makefile);
        foreach (var pattern in Patterns)
            rulesByRecipe[pattern.Rule.Recipe!] = pattern;
        Rules = syntaxTree.Rules.FindAll(rule =>
            !rule.IsPattern && !FileTypes.IsDepfile(rule.Site.Place?.Source.Name ?? "")
        );
        foreach (var rule in Rules)
        {
            foreach (var name in rule.Names.Distinct().Where(name => !IsSpecial(name)))
                this[name].Rules.Add(rule);
        }

        syntaxTree.TargetAssignments.ForEach(Enter);
        DefaultGoal = Words.Of(makefile.Expander.ValueOf(SpecialVariables.DefaultGoal)).FirstOrDefault();

        // A phony goal such as 'debug' comes last, so that its variables do not become a file's own.
        var goals = Targets.Where(each => each.Rules is not []).OrderBy(each => each.Node.Is(TargetTraits.Phony));
        foreach (var goal in (DraftTarget[])[.. DefaultGoal is null ? [] : new[] { this[DefaultGoal] }, .. goals])
            Walk(goal);
        foreach (var named in targets.Values.ToList())
            Walk(named);
        foreach (var target in targets.Values.OrderByDescending(each => each.FinishOrder))
            Classify(target);
        WarnOfLostVariables();
    }

    public string? DefaultGoal { get; }

    /// <summary>The rules whose targets have no <c>%</c>, less those from depfiles.</summary>
    public List<WrittenRule> Rules { get; }

    public IEnumerable<DraftTarget> Targets => targets.Values;

    /// <summary>The pattern rules that have a recipe, in the order they are tried.</summary>
    public IEnumerable<PatternRule> Patterns =>
        graph.ImplicitRules.All.Where(each => each.Rule.Recipe is not null && each.Targets[0].Prefix is not ['(', ..]);

    public DraftTarget this[string name] => Find(name) ?? (targets[name] = new DraftTarget(graph[name]));

    public DraftTarget? Find(string name) => targets.GetValueOrDefault(name);

    public bool IsFile(string name) => makefile.Host.FileSystem.Peek(name).Kind == FileKind.File;

    public IEnumerable<WrittenAssignment> AssignmentsFor(Pattern pattern) =>
        forPatterns.Where(each => each.Pattern == pattern).Select(each => each.Assignment);

    public Expander ExpanderFor(TargetNode node, MergedRule rule)
    {
        var stem = rule.Stem ?? graph.StemOf(node);
        var scope = AutomaticVariables.AddTo(graph.Scopes.Of(node), node, stem, rule.Edges, isChanged: _ => true);
        return new(makefile, scope, Place: null);
    }

    /// <summary>An expander for a pattern rule's recipe, as if the rule made a file with this stem.</summary>
    public Expander ExpanderFor(PatternRule pattern, string stem)
    {
        var rule = new MergedRule { Stem = stem };
        rule.Edges.AddRange(
            from each in pattern.Rule.Prerequisites
            select new Edge(new TargetNode(Pattern.Parse(each.Name).With(stem)), each.IsOrderOnly)
        );
        return ExpanderFor(new TargetNode(pattern.Targets[0].With(stem)), rule);
    }

    /// <summary>Whether a name is a special target, such as <c>.PHONY</c>, or a suffix rule.</summary>
    private bool IsSpecial(string name) =>
        SpecialTargets.IsOne(name)
        || Array.Exists(graph.ImplicitRules.Suffixes, first =>
            name.StartsWith(first, StringComparison.Ordinal)
            && (name == first || graph.ImplicitRules.Suffixes.Contains(name[first.Length..]))
        );

    private void Enter(WrittenAssignment assignment)
    {
        var overrides = assignment.Has(Modifiers.Override);
        if (makefile.Globals.Find(assignment.Name)?.Origin == VariableOrigin.CommandLine && !overrides)
            return;
        foreach (var name in assignment.Targets.SelectMany(word => word.Names).Distinct())
        {
            if (Pattern.Parse(name) is { HasStem: true } pattern)
                forPatterns.Add((pattern, assignment));
            else
                this[name].OwnAssignments.Add(assignment);
        }
    }

    private void Walk(DraftTarget goal)
    {
        var path = new Stack<(DraftTarget Target, Queue<Edge> Left)>();
        if (goal.Goal is null)
            path.Push((goal, Begin(goal, needer: null)));
        while (path.TryPeek(out var top))
        {
            if (!top.Left.TryDequeue(out var edge))
            {
                End(path.Pop().Target);
                continue;
            }

            var needed = this[edge.Node.Name];
            if (needed.Goal is null)
                path.Push((needed, Begin(needed, top.Target)));
            else if (needed.FinishOrder == int.MaxValue)
                WarnOfCycle(top.Target, needed);
            else if (top.Target.Assignments is not [])
                revisits.Add((top.Target, needed));
        }
    }

    private void WarnOfCycle(DraftTarget needer, DraftTarget needed) =>
        warnings.Add(
            needer.Place,
            $"'{needer.Name}' needs '{needed.Name}' in a cycle, which make drops and a Buildfile refuses; break it"
        );

    private Queue<Edge> Begin(DraftTarget target, DraftTarget? needer)
    {
        var node = target.Node;
        target.Goal = needer?.Goal ?? target;
        graph.Scopes.Enter(node, needer?.Node);
        graph.RuleSearch.Complete(node);
        if (!node.HasRecipe)
            graph.SearchPath.Locate(node);
        if (node.Rules is [{ Recipe: { } recipe }, ..] && target.Recipes is [])
            target.ImplicitRule = rulesByRecipe.GetValueOrDefault(recipe);

        var inherited = needer?.Assignments ?? [];
        var matching = forPatterns
            .Where(each => each.Pattern.StemOf(node.Name) is not (null or ""))
            .OrderBy(each => $"{each.Pattern}".Length)
            .Select(each => each.Assignment);
        var own = matching.Concat(target.OwnAssignments).ToList();
        target.Assignments = own is [] && !inherited.Any(IsPrivate)
            ? inherited
            : [.. inherited.Where(each => !IsPrivate(each)).Union(own)];
        return new(target.Edges);
    }

    private static bool IsPrivate(WrittenAssignment written) => written.Has(Modifiers.Private);

    private void End(DraftTarget target)
    {
        target.FinishOrder = ++finished;
        var rules = target.Node.Rules.FindAll(rule => rule.Recipe is not null);
        if (rules is [var first, ..])
            target.Sample = SampleExpansion.Of(rules.SelectMany(rule => rule.Recipe!), ExpanderFor(target.Node, first));
    }

    /// <summary>
    /// Decides whether a target is a file, a folder or phony. A Buildfile's command must make its target, while taking
    /// a file for phony costs only time, so in doubt the target is phony.
    /// </summary>
    private void Classify(DraftTarget target)
    {
        var (name, sample) = (target.Name, target.Sample);
        var looksLikeFile = name.AsSpan().ContainsAny('.', '/');
        var isMade =
            IsFile(name)
            || sample.Writes(name)
            || FileTypes.IsObject(name)
            || ((looksLikeFile || target.IsNeededByAFile) && sample.Operands.Contains(name));
        target.IsGuessed = !isMade && looksLikeFile && target.IsNeededByAFile;
        var isFile = target.Node.HasRecipe
            ? isMade || target.IsGuessed
            : target.Rules is [] || (looksLikeFile && target.Edges.Any()) || IsFile(target.Node.Path);
        target.IsFolder = !target.Node.Is(TargetTraits.Phony) && sample.OnlyCreatesFolder(name);
        target.IsPhony = target.Node.Is(TargetTraits.Phony) || target.IsFolder || !isFile;
        foreach (var edge in target.IsMadeFile ? target.Edges : [])
            this[edge.Node.Name].IsNeededByAFile = true;
    }

    /// <summary>In make, a file that two goals need inherits the variables of whichever goal is asked for.</summary>
    private void WarnOfLostVariables()
    {
        var needers = revisits
            .SelectMany(each => each.Needer.Assignments.Except(each.Needed.Assignments), (each, lost) => (each, lost))
            .Where(pair => !IsPrivate(pair.lost))
            .GroupBy(pair => pair.lost, pair => pair.each.Needed);
        foreach (var group in needers)
        {
            var name = group.Key.Name;
            var missed = Traversal
                .Reachable(group, target => target.Edges.Select(edge => this[edge.Node.Name]))
                .FirstOrDefault(target => target.Sample.Used.Contains(name) && !target.Assignments.Contains(group.Key));
            if (missed is null)
                continue;
            warnings.Add(
                group.Key.Site.Place,
                $"this '{name}' does not reach '{missed.Name}', which is built in one way for all that need it; "
                    + $"pass {name}=... on the command line, or give this variant a folder of its own"
            );
        }
    }
}
