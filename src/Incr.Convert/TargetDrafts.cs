namespace Incr.Convert;

/// <summary>Puts all that the Makefile says of one target into one rule.</summary>
internal sealed class TargetDrafts(
    RuleWalk walk,
    PatternDrafts patterns,
    WrittenNames writtenNames,
    ConversionWarnings warnings
)
{
    private readonly SerialOrder order = new(walk, warnings);

    /// <summary>The draft for a target, which is empty if the Buildfile needs no rule for it.</summary>
    public DraftRule For(DraftTarget target)
    {
        var recipes = target.Recipes.FindAll(IsListed);
        var site = (recipes.FirstOrDefault() ?? target.Rules.FirstOrDefault())?.Site ?? StatementSite.Nowhere;
        var members = MembersWith(target, recipes);
        if (members is [var leader, ..] && leader != target)
            return new DraftRule();

        var isWrittenOut = target.Node.HasRecipe && target.Recipes is [] && !PatternDrafts.Serves(target);
        isWrittenOut |= target.ImplicitRule is not null && IsForcedByName(target);
        var lines = recipes.Union(members.SelectMany(each => each.Rules)).Where(IsListed).ToList();
        var needs = isWrittenOut ? NeedsAsFound(target, site) : NeedsAsWritten(target, lines, recipes is not []);
        var hasOwnRecipe = recipes is not [] || isWrittenOut;
        var draft = new DraftRule
        {
            Deps = needs.Deps,
            After = [.. needs.After, .. order.Unstated(target).Select(each => writtenNames.Of(each.Name))],
            Outputs = [.. members.Skip(1).Select(each => writtenNames.Of(each.Name))],
            Assignments = [.. target.Assignments.Where(each => Matters(each, target))],
            Recipes = hasOwnRecipe ? [.. target.Node.Rules.Where(HasRecipe).Select(each => each.Recipe!)] : [],
            Sources = lines.FindAll(rule => recipes.Contains(rule) || rule.Doc != "" || !target.Node.HasRecipe),
            IsPhony = target.IsPhony && (hasOwnRecipe || !target.Node.HasRecipe),
            IsForced = needs.IsForced,
            IsFolder = target.IsFolder && hasOwnRecipe,
            IgnoresErrors = target.Node.Is(TargetTraits.IgnoresErrors),
            TargetPattern = recipes.FirstOrDefault()?.TargetPattern,
            Stem = isWrittenOut ? target.Node.Rules[0].Stem : null,
            SampleExpander = () => walk.ExpanderFor(target.Node, target.Node.Rules[0]),
        };
        const string WrittenOut = "a '%' now matches folders too, so this rule is written out for the files in them";
        if (target.ImplicitRule is { } implicitRule && !PatternDrafts.Serves(target))
            warnings.Add(implicitRule.Rule.Place, WrittenOut);
        return draft;

        bool IsListed(WrittenRule rule) => !patterns.BecomesPatternRule(rule);

        static bool HasRecipe(MergedRule rule) => rule.Recipe is not null;
    }

    /// <summary>Warns of what a draft changes. Call it as the rule is written, so they stand above it.</summary>
    public void AddWarnings(List<DraftTarget> targets, DraftRule draft)
    {
        var (first, names) = (targets[0], ShortLists.Of(targets.Select(each => $"'{each.Name}'"), most: 3));
        var place = draft.Sources.FirstOrDefault()?.Site.Place ?? first.Place;
        var seemsPhony =
            draft is { IsPhony: true, IsFolder: false, Recipes: not [] } && !first.Node.Is(TargetTraits.Phony);
        if (seemsPhony && first.Name.Contains('.'))
            Warn($"the recipe for {names} seems to make no such file; if it does, remove 'phony'");
        else if (seemsPhony)
            warnings.Once(place, "here and below, a target that its recipe seems not to make is 'phony'; check those");
        if (draft is { IsPhony: false, Recipes: not [], Deps: [] } && walk.IsFile(first.Name))
            Warn($"make never remakes {names}, and incr will; remove the rule if the file is yours to edit");
        if (draft is { IsPhony: false, Recipes: not [] } && first.IsGuessed)
            Warn($"the recipe does not name {names}, and must now make it; if it does not, add 'phony'");
        if (draft.Recipes.Count > 1)
            Warn($"the '::' rules for {names} are joined, and run together; part them if $< or $^ matter");
        if (draft.Outputs is not [] && draft.Sources is [{ IsGrouped: false }, ..])
            Warn("the recipe does not use $@, so one run is taken to make all its targets; check 'outputs'");
        if (first.Edges.Select(edge => edge.Node).Append(first.Node).Any(node => node.Member is not null))
            Warn("a Buildfile has no archive members; list the objects under 'library'");
        if (!first.Node.HasRecipe && draft.Deps is not [] && walk.IsFile(first.Name) && !first.IsPhony)
            Warn($"{names} now stands for its deps; an edit to the file itself counts where it is observed");

        var replaced = $"a later recipe for {names} replaces this one, which is left out as in make";
        foreach (var lost in first.Rules.Where(rule => rule.Recipe is not []).Except(first.Recipes))
            warnings.Add(lost.Site.Place, replaced);

        void Warn(string message) => warnings.Add(place, message);
    }

    /// <summary>
    /// Whether a target that a pattern rule makes also needs <c>FORCE</c>. Its rule is then written out, since
    /// <c>always</c> cannot be added to a pattern rule for one target.
    /// </summary>
    private bool IsForcedByName(DraftTarget target) =>
        target.Edges.Skip(target.ImplicitRule!.Rule.Prerequisites.Count).Any(edge => walk[edge.Node.Name].IsForce);

    /// <summary>The targets that one run of the recipe makes, which is mostly just the given one.</summary>
    private List<DraftTarget> MembersWith(DraftTarget target, List<WrittenRule> recipes)
    {
        var mayBeGroup = recipes is [{ TargetPattern: null } only]
            && (only.IsGrouped || (!target.Sample.Used.Overlaps(["@", "*"]) && target.Name.Contains('.')))
            && !target.Node.Is(TargetTraits.Phony);
        return mayBeGroup ? writtenNames.GroupOf(recipes[0]) ?? [target] : [target];
    }

    /// <summary>Whether a target's rule needs an assignment. An inherited one must be used or exported.</summary>
    private bool Matters(WrittenAssignment assignment, DraftTarget target) =>
        target.Sample.Commands is not []
        && !ComesWithPattern(assignment, target)
        && (
            target.Sample.Used.Contains(assignment.Name)
            || target.OwnAssignments.Contains(assignment)
            || assignment.Has(Modifiers.Export)
        );

    private bool ComesWithPattern(WrittenAssignment assignment, DraftTarget target) =>
        PatternDrafts.Serves(target)
        && !IsForcedByName(target)
        && walk.AssignmentsFor(target.ImplicitRule!.Targets[0]).Contains(assignment);

    private SortedPrerequisites NeedsAsFound(DraftTarget target, StatementSite site)
    {
        var words = target.Edges.ToLookup(edge => edge.IsOrderOnly, edge => WrittenWord.Literal(site, edge.Node.Path));
        return new SortedPrerequisites(walk, words[false], words[true], [target.Name]);
    }

    private SortedPrerequisites NeedsAsWritten(DraftTarget target, List<WrittenRule> lines, bool hasOwnRecipe)
    {
        const string LeftOut =
            "lists of headers, here and below, are left out, since incr sees what a compiler reads; "
            + "where commands are not observed, add -MD and a 'depfile'";
        var words = lines.SelectMany(rule => Found(rule, rule.Prerequisites, target), (rule, word) => (rule, word));
        var needs = new List<WrittenWord>();

        // The pattern rule's own prerequisites come first, and need not be repeated.
        var given = hasOwnRecipe ? 0 : target.ImplicitRule?.Rule.Prerequisites.Count ?? 0;
        var known = target.Edges.Take(given).Select(edge => edge.Node.Path).ToHashSet();
        foreach (var (rule, word) in words.Where(each => each.word.Names is not [var name] || !known.Contains(name)))
        {
            var isFirst = hasOwnRecipe && needs is [];
            if (isFirst || rule.Recipe is not [] || !IsObserved(word, target))
                needs.Add(word);
            else
                warnings.Once(rule.Site.Place, LeftOut);
        }

        var orderOnly = lines.SelectMany(rule => Found(rule, rule.OrderOnly, target));
        return new SortedPrerequisites(walk, needs, orderOnly, [target.Name]);
    }

    private bool IsObserved(WrittenWord word, DraftTarget target) =>
        word.IsLiteral
        && walk.Find(word.Names[0]) is { IsHeader: true, Node.Rules: [] }
        && target is { IsMadeFile: true, Sample.UsesAllInputs: false };

    /// <summary>The words, or the paths they stand for if a search path or another rule's stem changes them.</summary>
    private IEnumerable<WrittenWord> Found(WrittenRule rule, IEnumerable<WrittenWord> words, DraftTarget target)
    {
        var stem = rule.TargetPattern is { Names: [var pattern] } ? Pattern.Parse(pattern).StemOf(target.Name) : null;
        foreach (var word in words)
        {
            var names = word.Names.Select(name => stem is null ? name : Pattern.Parse(name).With(stem));
            var isMoved =
                writtenNames.IsFoundElsewhere(word) || (stem is not null && names.Any(name => PathOf(name) != name));
            if (isMoved)
                warnings.Add(rule.Site.Place, "a Buildfile has no search path, so inputs are named where they are now");
            var isWrittenOut = isMoved || (stem is not null && rule.Recipe is [] && word.Text.Contains('%'));
            var found = isWrittenOut ? names.Select(name => WrittenWord.Literal(word.Site, PathOf(name))) : [word];
            foreach (var each in found)
                yield return each;
        }

        string PathOf(string name) => walk.Find(name)?.Node.Path ?? name;
    }
}
