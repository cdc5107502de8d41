namespace Incr.Convert;

/// <summary>Drafts the rules with a <c>%</c>: from pattern, suffix, static pattern and built-in rules.</summary>
internal sealed class PatternDrafts
{
    /// <summary>Each is compared with every name, so a generated Makefile's thousands stay with their lists.</summary>
    private const int MostStaticPatterns = 50;

    private const string SampleStem = "stem";

    private static readonly Site Nowhere = new(null, TranslationContext.End);

    private readonly RuleWalk walk;
    private readonly Remarks remarks;
    private readonly Dictionary<IReadOnlyList<Line>, WrittenRule> written;
    private readonly HashSet<WrittenRule> freed = [];
    private readonly ILookup<PatternRule?, DraftTarget> made;

    public PatternDrafts(RuleWalk walk, SyntaxTree syntaxTree)
    {
        (this.walk, remarks) = (walk, syntaxTree.Remarks);
        written = syntaxTree.Rules.ToDictionary(rule => rule.Recipe);
        made = walk.Subjects.Where(each => FoldersFor(each) is not null).ToLookup(each => each.Maker);
        var statics = walk.Rules.FindAll(rule => rule is { TargetPattern.Names: [_], Recipe: not [] });
        if (statics.Count <= MostStaticPatterns)
            freed.UnionWith(statics.Where(rule => ReachesOnlyItsList(rule, statics)));
    }

    /// <summary>Whether a static pattern rule is written as a plain pattern rule.</summary>
    public bool IsFreed(WrittenRule rule) => freed.Contains(rule);

    /// <summary>Whether the Buildfile's pattern rule gives the target what make's does.</summary>
    public static bool Serves(DraftTarget subject) => subject.Maker is not null && FoldersFor(subject) is not null;

    /// <returns>Each with its target, and the time by which to sort it. Among equals, the first written wins.</returns>
    public IEnumerable<(int Time, Word Target, Draft Draft)> All()
    {
        foreach (var rule in walk.Rules.Where(IsFreed))
        {
            var subjects = rule.Names.Select(name => walk[name]).ToList();
            var draft = FromLine(rule, subjects) with
            {
                Recipes = [rule.Recipe],
                Sample = () => walk.ExpanderFor(subjects[0].Node, subjects[0].Node.Clauses[0]),
            };
            yield return (rule.Site.Time, rule.TargetPattern!, draft);
        }

        var time = 0;
        foreach (var pattern in walk.Patterns)
        {
            var (line, subjects) = (written.GetValueOrDefault(pattern.Rule.Recipe!), made[pattern].ToList());
            if ((line is null && subjects is []) || IsLeftOut(pattern))
                continue;
            time = Math.Max(time, (line?.Site ?? Nowhere).Time);
            var target = line is { IsPattern: true } ? line.Targets[0] : WordFor($"{pattern.Targets[0]}");
            var draft = DraftFor(pattern, line, subjects);
            var searched = subjects.Select(FoldersFor).DistinctBy(folders => string.Join('\n', folders!)).ToList();
            if (line is not null || searched.Any(IsHere))
                yield return (time, target, draft);
            foreach (var folders in searched.Where(folders => !IsHere(folders)))
                yield return (time, target, Moved(draft, pattern, folders!));
        }

        static bool IsHere(string[]? folders) => Array.TrueForAll(folders!, folder => folder == "");
    }

    private static Word WordFor(string name) => Word.Literal(Nowhere, name);

    private static Pattern? PatternOf(DraftTarget subject) =>
        subject.Maker?.Targets.Cast<Pattern?>().FirstOrDefault(each => each!.Value.StemOf(subject.Name) is not null);

    /// <summary>make matches a pattern without a slash to a name's last part; a Buildfile, to the whole.</summary>
    /// <returns>The folder that a search put before each prerequisite; null if the two would differ.</returns>
    private static string[]? FoldersFor(DraftTarget subject)
    {
        if (PatternOf(subject)?.StemOf(subject.Name) is not { } stem)
            return null;
        var wanted = subject.Maker!.Rule.Prerequisites.Select(each =>
            FileNames.WithoutDot(Pattern.Parse(each.Name).With(stem))
        );
        var pairs = wanted.Zip(subject.Edges.Select(edge => edge.Node)).ToList();
        return pairs.Exists(pair => pair.First.AsSpan().ContainsAny("*?[")) ? [.. pairs.Select(_ => "")]
            : pairs.TrueForAll(pair =>
                pair.First == pair.Second.Name && pair.Second.Path.EndsWith(pair.First, StringComparison.Ordinal)
            )
                ? [.. pairs.Select(pair => pair.Second.Path[..^pair.First.Length])]
            : null;
    }

    private Draft Moved(Draft draft, PatternRule pattern, string[] folders)
    {
        remarks.Add(
            pattern.Rule.Place,
            "a Buildfile has no search path, so the rule is repeated for each folder in use"
        );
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
            remarks.Add(pattern.Rule.Place, "this rule is left out, since a target may have only one '%'; rename it");
            return true;
        }

        if (pattern is not { Targets: [{ MatchesAll: true }], Rule: { Prerequisites: [], Deferred: null } })
            return false;
        remarks.Add(
            pattern.Rule.Place,
            "this rule for any name is left out, or it would remake sources; name its targets"
        );
        return true;
    }

    private Draft DraftFor(PatternRule pattern, WrittenRule? line, List<DraftTarget> subjects)
    {
        var (sample, name) = (walk.ExpanderFor(pattern, SampleStem), pattern.Targets[0].With(SampleStem));
        var trial = SampleExpansion.Of(pattern.Rule.Recipe!, sample);
        var draft = line is { IsPattern: true }
            ? FromLine(line, subjects) with { Outputs = [.. line.Targets.Skip(1)] }
            : new Draft
            {
                IsPattern = true,
                Deps = [.. pattern.Rule.Prerequisites.Select(each => WordFor(each.Name))],
                Sources = line is null ? [] : [line],
            };
        var isPhony = subjects is []
            ? !name.Contains('.') && !trial.Writes(name)
            : subjects.TrueForAll(each => each.IsPhony);
        if (isPhony && trial.Commands is not [])
        {
            remarks.Add(
                pattern.Rule.Place,
                $"'{pattern.Targets[0]}' seems to make no such file; if it does, remove 'phony'"
            );
        }

        if (pattern.Rule.IsDoubleColon)
        {
            remarks.Add(
                pattern.Rule.Place,
                "despite the '::', other rules may now make this rule's inputs; check that none does"
            );
        }

        return draft with
        {
            IsPhony = isPhony,
            IsFolder = trial.OnlyCreatesFolder(name),
            IgnoresErrors =
                subjects is [_, ..] && subjects.TrueForAll(each => each.Node.Is(TargetTraits.IgnoresErrors)),
            Assignments = [.. walk.AssignmentsFor(pattern.Targets[0])],
            Recipes = [pattern.Rule.Recipe!],
            Sample = () => sample,
        };
    }

    private Draft FromLine(WrittenRule line, List<DraftTarget> subjects)
    {
        var target = (line.TargetPattern ?? line.Targets[0]).Names is [var first, ..] ? first : "";
        string[] targets = [target, .. subjects.Select(each => each.Name)];
        var needs = new PrerequisiteSorter(walk, line.Prerequisites, line.OrderOnly, targets);
        return new Draft
        {
            IsPattern = true,
            Deps = needs.Deps,
            After = needs.After,
            IsForced = needs.IsForced,
            Sources = [line],
        };
    }

    private bool IsFolder(Word word) => word.Names is [var name] && walk.Find(name) is { IsFolder: true };

    /// <summary>A Buildfile's pattern has no list, so it must not match any other name that is in use.</summary>
    private bool ReachesOnlyItsList(WrittenRule rule, List<WrittenRule> statics)
    {
        var (pattern, listed) = (Pattern.Parse(rule.TargetPattern!.Names[0]), rule.Names.ToHashSet());
        return !pattern.MatchesAll
            && $"{pattern}".Count('%') == 1
            && listed.Count > 0
            && !walk.Patterns.Any(other => other.Targets.Contains(pattern) && written.ContainsKey(other.Rule.Recipe!))
            && listed.All(name =>
                pattern.StemOf(name) is not null
                && walk.Find(name) is { IsPhony: false, Recipes: [var only] } subject
                && only == rule
                && subject.Edges.All(edge => edge.Node.Path == edge.Node.Name)
            )
            && walk.Subjects.All(other =>
                listed.Contains(other.Name)
                || pattern.StemOf(other.Name) is null
                || (other.Recipes is [var own, ..] && !statics.Contains(own))
            );
    }
}
