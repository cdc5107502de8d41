namespace Incr.Convert;

/// <summary>Walks the rules as a serial build would, running nothing, to find how each name is made.</summary>
internal sealed class RuleWalk
{
    private readonly ParsedMakefile makefile;
    private readonly Remarks remarks;
    private readonly TargetGraph graph;
    private readonly SearchPath searchPath;
    private readonly ImplicitRuleSearch search;
    private readonly OrderedDictionary<string, DraftTarget> subjects = [];
    private readonly Dictionary<IReadOnlyList<Line>, PatternRule> makers = [];
    private readonly List<(Pattern Pattern, WrittenAssignment Assignment)> forPatterns = [];
    private readonly List<(DraftTarget Needer, DraftTarget Needed)> revisits = [];
    private int turns;

    public RuleWalk(ParsedMakefile makefile, SyntaxTree syntaxTree)
    {
        (this.makefile, remarks) = (makefile, syntaxTree.Remarks);
        graph = new TargetGraph(makefile, new ImplicitRules(makefile, hadBuiltIns: !makefile.Flags.Has(Flags.NoRules)));
        search = new ImplicitRuleSearch(makefile, graph, searchPath = new SearchPath(makefile, graph));
        foreach (var pattern in Patterns)
            makers[pattern.Rule.Recipe!] = pattern;
        Rules = syntaxTree.Rules.FindAll(rule =>
            !rule.IsPattern && !FileTypes.IsDepfile(rule.Site.Place?.Source.Name ?? "")
        );
        foreach (var rule in Rules)
        {
            foreach (var name in rule.Names.Distinct().Where(name => !IsSpecial(name)))
                this[name].Rules.Add(rule);
        }

        syntaxTree.TargetAssignments.ForEach(Enter);
        DefaultGoal = Words.Of(makefile.Expander.ValueOf(ParsedMakefile.DefaultGoalName)).FirstOrDefault();

        // A phony goal such as 'debug' comes last, so that its variables do not become a file's own.
        var goals = subjects
            .Values.Where(each => each.Rules is not [])
            .OrderBy(each => each.Node.Is(TargetTraits.Phony));
        foreach (var goal in (DraftTarget[])[.. DefaultGoal is null ? [] : new[] { this[DefaultGoal] }, .. goals])
            Walk(goal);
        foreach (var named in subjects.Values.ToList())
            Walk(named);
        foreach (var subject in subjects.Values.OrderByDescending(each => each.Turn))
            Judge(subject);
        RemarkOnLostVariables();
    }

    public string? DefaultGoal { get; }

    /// <summary>The lines for targets without <c>%</c>.</summary>
    public List<WrittenRule> Rules { get; }

    public IEnumerable<DraftTarget> Subjects => subjects.Values;

    /// <summary>Those with a recipe, in the order they are tried.</summary>
    public IEnumerable<PatternRule> Patterns =>
        graph.ImplicitRules.All.Where(each => each.Rule.Recipe is not null && each.Targets[0].Prefix is not ['(', ..]);

    public DraftTarget this[string name] => Find(name) ?? (subjects[name] = new DraftTarget(graph[name]));

    public DraftTarget? Find(string name) => subjects.GetValueOrDefault(name);

    public bool IsFile(string name) => makefile.Host.FileSystem.Peek(name).Kind == FileKind.File;

    public IEnumerable<WrittenAssignment> AssignmentsFor(Pattern pattern) =>
        forPatterns.Where(each => each.Pattern == pattern).Select(each => each.Assignment);

    /// <summary>As the target's recipe gets it.</summary>
    public Expander ExpanderFor(TargetNode node, Clause clause) =>
        new(
            makefile,
            Automatics.Around(graph.Scopes.Of(node), node, clause.Stem ?? graph.StemOf(node), clause.Edges, _ => true),
            Place: null
        );

    /// <summary>For a pattern rule, as if it made some file.</summary>
    public Expander ExpanderFor(PatternRule pattern, string stem)
    {
        var clause = new Clause { Stem = stem };
        clause.Edges.AddRange(
            from each in pattern.Rule.Prerequisites
            select new Edge(new TargetNode(Pattern.Parse(each.Name).With(stem)), each.IsOrderOnly)
        );
        return ExpanderFor(new TargetNode(pattern.Targets[0].With(stem)), clause);
    }

    /// <summary>Whether it is one of make's own targets, or a suffix rule.</summary>
    private bool IsSpecial(string name)
    {
        var suffixes = graph.ImplicitRules.Suffixes;
        return SpecialTargets.IsOne(name)
            || Array.Exists(suffixes, first =>
                name.StartsWith(first, StringComparison.Ordinal)
                && (name == first || suffixes.Contains(name[first.Length..]))
            );
    }

    private void Enter(WrittenAssignment assignment)
    {
        var overrides = assignment.Assignment.Modifiers.HasFlag(Modifiers.Override);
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
        var path = new Stack<(DraftTarget Subject, Queue<Edge> Left)>();
        if (goal.Goal is null)
            path.Push((goal, Begin(goal, needer: null)));
        while (path.TryPeek(out var top))
        {
            if (!top.Left.TryDequeue(out var edge))
            {
                End(path.Pop().Subject);
                continue;
            }

            var needed = this[edge.Node.Name];
            if (needed.Goal is null)
                path.Push((needed, Begin(needed, top.Subject)));
            else if (needed.Turn == int.MaxValue)
                RemarkOnCycle(top.Subject, needed);
            else if (top.Subject.Assignments is not [])
                revisits.Add((top.Subject, needed));
        }
    }

    private void RemarkOnCycle(DraftTarget needer, DraftTarget needed) =>
        remarks.Add(
            needer.Place,
            $"'{needer.Name}' needs '{needed.Name}' in a cycle, which make drops and a Buildfile refuses; break it"
        );

    private Queue<Edge> Begin(DraftTarget subject, DraftTarget? needer)
    {
        var node = subject.Node;
        subject.Goal = needer?.Goal ?? subject;
        graph.Scopes.Enter(node, needer?.Node);
        search.Complete(node);
        if (!node.HasRecipe)
            searchPath.Locate(node);
        if (node.Clauses is [{ Recipe: { } recipe }, ..] && subject.Recipes is [])
            subject.Maker = makers.GetValueOrDefault(recipe);

        var inherited = needer?.Assignments ?? [];
        var matching = forPatterns
            .Where(each => each.Pattern.StemOf(node.Name) is not (null or ""))
            .OrderBy(each => $"{each.Pattern}".Length)
            .Select(each => each.Assignment);
        var own = matching.Concat(subject.OwnAssignments).ToList();
        subject.Assignments = own is [] && !inherited.Any(IsPrivate)
            ? inherited
            : [.. inherited.Where(each => !IsPrivate(each)).Union(own)];
        return new(subject.Edges);
    }

    private static bool IsPrivate(WrittenAssignment written) => written.Assignment.Modifiers.HasFlag(Modifiers.Private);

    private void End(DraftTarget subject)
    {
        subject.Turn = ++turns;
        var clauses = subject.Node.Clauses.FindAll(clause => clause.Recipe is not null);
        if (clauses is [var first, ..])
        {
            subject.Trial = SampleExpansion.Of(
                clauses.SelectMany(clause => clause.Recipe!),
                ExpanderFor(subject.Node, first)
            );
        }
    }

    /// <summary>
    /// A Buildfile's command must make its target. To take a file for phony costs only time, so in doubt it is phony.
    /// </summary>
    private void Judge(DraftTarget subject)
    {
        var (name, trial) = (subject.Name, subject.Trial);
        var looksLikeFile = name.AsSpan().ContainsAny('.', '/');
        var isMade =
            IsFile(name)
            || trial.Writes(name)
            || FileTypes.IsObject(name)
            || ((looksLikeFile || subject.IsNeededByAFile) && trial.Operands.Contains(name));
        subject.IsGuessed = !isMade && looksLikeFile && subject.IsNeededByAFile;
        var isFile = subject.Node.HasRecipe
            ? isMade || subject.IsGuessed
            : subject.Rules is [] || (looksLikeFile && subject.Edges.Any()) || IsFile(subject.Node.Path);
        subject.IsFolder = !subject.Node.Is(TargetTraits.Phony) && trial.OnlyCreatesFolder(name);
        subject.IsPhony = subject.Node.Is(TargetTraits.Phony) || subject.IsFolder || !isFile;
        foreach (var edge in subject.IsMadeFile ? subject.Edges : [])
            this[edge.Node.Name].IsNeededByAFile = true;
    }

    /// <summary>In make, a file that two goals need has the variables of whichever is asked for.</summary>
    private void RemarkOnLostVariables()
    {
        var needers = revisits
            .SelectMany(each => each.Needer.Assignments.Except(each.Needed.Assignments), (each, lost) => (each, lost))
            .Where(pair => !IsPrivate(pair.lost))
            .GroupBy(pair => pair.lost, pair => pair.each.Needed);
        foreach (var group in needers)
        {
            var (seen, name) = (group.ToHashSet(), group.Key.Name);
            for (var waiting = new Queue<DraftTarget>(seen); waiting.TryDequeue(out var next);)
            {
                if (next.Trial.Used.Contains(name) && !next.Assignments.Contains(group.Key))
                {
                    remarks.Add(
                        group.Key.Site.Place,
                        $"this '{name}' does not reach '{next.Name}', which is built in one way for all that need it; "
                            + $"pass {name}=... on the command line, or give this variant a folder of its own"
                    );
                    break;
                }

                foreach (var needed in next.Edges.Select(edge => this[edge.Node.Name]).Where(seen.Add))
                    waiting.Enqueue(needed);
            }
        }
    }
}
