namespace Incr.Convert;

/// <summary>Drafts the rules with a <c>%</c>: from pattern, suffix, static pattern and built-in rules.</summary>
internal sealed class PatternDrafts
{
    /// <summary>Each static pattern is compared with every name, so above this count none is converted.</summary>
    private const int MostStaticPatterns = 50;

    private const string SampleStem = "stem";

    private readonly RuleWalk walk;
    private readonly ConversionWarnings warnings;
    private readonly Dictionary<IReadOnlyList<Line>, WrittenRule> written;
    private readonly HashSet<WrittenRule> asPatternRules = [];
    private readonly ILookup<PatternRule?, DraftTarget> made;

    public PatternDrafts(RuleWalk walk, SyntaxTree syntaxTree)
    {
        (this.walk, warnings) = (walk, syntaxTree.Warnings);
        written = syntaxTree.Rules.ToDictionary(rule => rule.Recipe);
        made = walk.Targets.Where(each => FoldersFor(each) is not null).ToLookup(each => each.ImplicitRule);
        var statics = walk.Rules.FindAll(rule => rule is { TargetPattern.Names: [_], Recipe: not [] });
        if (statics.Count <= MostStaticPatterns)
            asPatternRules.UnionWith(statics.Where(rule => ReachesOnlyItsList(rule, statics)));
    }

    public bool BecomesPatternRule(WrittenRule rule) => asPatternRules.Contains(rule);

    /// <summary>Whether the Buildfile's pattern rule gives the target the same prerequisites as make's.</summary>
    public static bool Serves(DraftTarget target) => target.ImplicitRule is not null && FoldersFor(target) is not null;

    /// <summary>Each draft with its target and a time to sort by. The order matters: the first match wins.</summary>
    public IEnumerable<(int Time, WrittenWord Target, DraftRule Draft)> All()
    {
        foreach (var rule in walk.Rules.Where(BecomesPatternRule))
        {
            var targets = rule.Names.Select(name => walk[name]).ToList();
            var draft = FromLine(rule, targets) with
            {
                Recipes = [rule.Recipe],
                SampleExpander = () => walk.ExpanderFor(targets[0].Node, targets[0].Node.Rules[0]),
            };
            yield return (rule.Site.Time, rule.TargetPattern!, draft);
        }

        var time = 0;
        foreach (var pattern in walk.Patterns)
        {
            var (line, targets) = (written.GetValueOrDefault(pattern.Rule.Recipe!), made[pattern].ToList());
            if ((line is null && targets is []) || IsLeftOut(pattern))
                continue;
            time = Math.Max(time, (line?.Site ?? StatementSite.Nowhere).Time);
            var key = line is { IsPattern: true } ? line.Targets[0] : WordFor($"{pattern.Targets[0]}");
            var draft = DraftFor(pattern, line, targets);
            var searched = targets.Select(FoldersFor).DistinctBy(folders => string.Join('\n', folders!)).ToList();
            if (line is not null || searched.Any(IsHere))
                yield return (time, key, draft);
            foreach (var folders in searched.Where(folders => !IsHere(folders)))
                yield return (time, key, Moved(draft, pattern, folders!));
        }

        static bool IsHere(string[]? folders) => Array.TrueForAll(folders!, folder => folder == "");
    }

    private static WrittenWord WordFor(string name) => WrittenWord.Literal(StatementSite.Nowhere, name);

    private static Pattern? PatternOf(DraftTarget target) =>
        target.ImplicitRule?.Targets.Cast<Pattern?>().FirstOrDefault(each => each?.StemOf(target.Name) is not null);

    /// <summary>
    /// The folder that a search path put before each prerequisite of a target. Null if the Buildfile's pattern would
    /// match otherwise: make matches a pattern without a slash to a name's last part, and a Buildfile to the whole.
    /// </summary>
    private static string[]? FoldersFor(DraftTarget target)
    {
        if (PatternOf(target)?.StemOf(target.Name) is not { } stem)
            return null;
        var wanted = target.ImplicitRule!.Rule.Prerequisites.Select(each =>
            FileNames.WithoutDot(Pattern.Parse(each.Name).With(stem))
        );
        var pairs = wanted.Zip(target.Edges.Select(edge => edge.Node)).ToList();
        if (pairs.Exists(pair => pair.First.AsSpan().ContainsAny("*?[")))
            return [.. pairs.Select(_ => "")];
        var areSame = pairs.TrueForAll(pair =>
            pair.First == pair.Second.Name && pair.Second.Path.EndsWith(pair.First, StringComparison.Ordinal)
        );
        return areSame ? [.. pairs.Select(pair => pair.Second.Path[..^pair.First.Length])] : null;
    }

    private DraftRule Moved(DraftRule draft, PatternRule pattern, string[] folders)
    {
        Warn(pattern, "a Buildfile has no search path, so the rule is repeated for each folder in use");
        var needs = pattern.Rule.Prerequisites.Zip(folders).ToLookup(
            pair => pair.First.IsOrderOnly,
            pair => WordFor(pair.Second + pair.First.Name)
        );
        return draft with { Deps = [.. needs[false]], After = [.. needs[true].Where(word => !IsFolder(word))] };
    }

    private bool IsLeftOut(PatternRule pattern)
    {
        if (Array.Exists(pattern.Targets, target => $"{target}".Count('%') > 1))
        {
            Warn(pattern, "this rule is left out, since a target may have only one '%'; rename it");
            return true;
        }

        if (pattern is not { Targets: [{ MatchesAll: true }], Rule: { Prerequisites: [], Deferred: null } })
            return false;
        Warn(pattern, "this rule for any name is left out, or it would remake sources; name its targets");
        return true;
    }

    private DraftRule DraftFor(PatternRule pattern, WrittenRule? line, List<DraftTarget> targets)
    {
        var (expander, name) = (walk.ExpanderFor(pattern, SampleStem), pattern.Targets[0].With(SampleStem));
        var sample = SampleExpansion.Of(pattern.Rule.Recipe!, expander);
        var draft = line is { IsPattern: true }
            ? FromLine(line, targets) with { Outputs = [.. line.Targets.Skip(1)] }
            : new DraftRule
            {
                IsPattern = true,
                Deps = [.. pattern.Rule.Prerequisites.Select(each => WordFor(each.Name))],
                Sources = line is null ? [] : [line],
            };
        var isPhony = targets is []
            ? !name.Contains('.') && !sample.Writes(name)
            : targets.TrueForAll(each => each.IsPhony);
        if (isPhony && sample.Commands is not [])
            Warn(pattern, $"'{pattern.Targets[0]}' seems to make no such file; if it does, remove 'phony'");
        if (pattern.Rule.IsDoubleColon)
            Warn(pattern, "despite the '::', other rules may now make this rule's inputs; check that none does");

        return draft with
        {
            IsPhony = isPhony,
            IsFolder = sample.OnlyCreatesFolder(name),
            IgnoresErrors = targets is [_, ..] && targets.TrueForAll(each => each.Node.Is(TargetTraits.IgnoresErrors)),
            Assignments = [.. walk.AssignmentsFor(pattern.Targets[0])],
            Recipes = [pattern.Rule.Recipe!],
            SampleExpander = () => expander,
        };
    }

    private DraftRule FromLine(WrittenRule line, List<DraftTarget> targets)
    {
        var pattern = (line.TargetPattern ?? line.Targets[0]).Names is [var first, ..] ? first : "";
        string[] names = [pattern, .. targets.Select(each => each.Name)];
        var needs = new SortedPrerequisites(walk, line.Prerequisites, line.OrderOnly, names);
        return new DraftRule
        {
            IsPattern = true,
            Deps = needs.Deps,
            After = needs.After,
            IsForced = needs.IsForced,
            Sources = [line],
        };
    }

    private bool IsFolder(WrittenWord word) => word.Names is [var name] && walk.Find(name) is { IsFolder: true };

    private void Warn(PatternRule pattern, string message) => warnings.Add(pattern.Rule.Place, message);

    /// <summary>A Buildfile's pattern has no target list, so it must match no other name that is in use.</summary>
    private bool ReachesOnlyItsList(WrittenRule rule, List<WrittenRule> statics)
    {
        var (pattern, listed) = (Pattern.Parse(rule.TargetPattern!.Names[0]), rule.Names.ToHashSet());
        return !pattern.MatchesAll
            && $"{pattern}".Count('%') == 1
            && listed.Count > 0
            && !walk.Patterns.Any(other => other.Targets.Contains(pattern) && written.ContainsKey(other.Rule.Recipe!))
            && listed.All(name =>
                pattern.StemOf(name) is not null
                && walk.Find(name) is { IsPhony: false, Recipes: [var only] } target
                && only == rule
                && target.Edges.All(edge => edge.Node.Path == edge.Node.Name)
            )
            && walk.Targets.All(other =>
                listed.Contains(other.Name)
                || pattern.StemOf(other.Name) is null
                || (other.Recipes is [var own, ..] && !statics.Contains(own))
            );
    }
}
