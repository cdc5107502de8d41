namespace Incr.Convert;

/// <summary>Puts all that the Makefile says of one target into one rule.</summary>
internal sealed class TargetDrafts(RuleWalk walk, PatternDrafts patterns, Spellings spellings, Remarks remarks)
{
    private readonly SerialOrder order = new(walk, remarks);

    /// <returns>Empty if the Buildfile needs no rule for it.</returns>
    public Draft For(DraftTarget subject)
    {
        var recipes = subject.Recipes.FindAll(IsListed);
        var site = (recipes.FirstOrDefault() ?? subject.Rules.FirstOrDefault())?.Site
            ?? new Site(null, TranslationContext.End);
        var members = MembersWith(subject, recipes);
        if (members is [var leader, ..] && leader != subject)
            return new Draft();

        var isWrittenOut = subject.Node.HasRecipe && subject.Recipes is [] && !PatternDrafts.Serves(subject);
        isWrittenOut |= subject.Maker is not null && IsForcedByName(subject);
        var lines = recipes.Union(members.SelectMany(each => each.Rules)).Where(IsListed).ToList();
        var needs = isWrittenOut ? NeedsAsFound(subject, site) : NeedsAsWritten(subject, lines, recipes is not []);
        var hasOwnRecipe = recipes is not [] || isWrittenOut;
        var draft = new Draft
        {
            Deps = needs.Deps,
            After = [.. needs.After, .. order.Unstated(subject).Select(each => spellings.Of(each.Name))],
            Outputs = [.. members.Skip(1).Select(each => spellings.Of(each.Name))],
            Assignments = [.. subject.Assignments.Where(each => Matters(each, subject))],
            Recipes = hasOwnRecipe ? [.. subject.Node.Clauses.Where(HasRecipe).Select(each => each.Recipe!)] : [],
            Sources = lines.FindAll(rule => recipes.Contains(rule) || rule.Doc != "" || !subject.Node.HasRecipe),
            IsPhony = subject.IsPhony && (hasOwnRecipe || !subject.Node.HasRecipe),
            IsForced = needs.IsForced,
            IsFolder = subject.IsFolder && hasOwnRecipe,
            IgnoresErrors = subject.Node.Is(TargetTraits.IgnoresErrors),
            TargetPattern = recipes.FirstOrDefault()?.TargetPattern,
            Stem = isWrittenOut ? subject.Node.Clauses[0].Stem : null,
            Sample = () => walk.ExpanderFor(subject.Node, subject.Node.Clauses[0]),
        };
        if (subject.Maker is { } maker && !PatternDrafts.Serves(subject))
        {
            remarks.Add(
                maker.Rule.Place,
                "a '%' now matches folders too, so this rule is written out for the files in them"
            );
        }

        return draft;

        bool IsListed(WrittenRule rule) => !patterns.IsFreed(rule);

        static bool HasRecipe(Clause clause) => clause.Recipe is not null;
    }

    /// <summary>Call it as the targets' rule is written, so that the remarks stand over that.</summary>
    public void Remark(List<DraftTarget> subjects, Draft draft)
    {
        var (first, names) = (subjects[0], Remarks.Some(subjects.ConvertAll(each => each.Name)));
        var place = draft.Sources.FirstOrDefault()?.Site.Place ?? first.Place;
        if (draft is { IsPhony: true, IsFolder: false, Recipes: not [] } && !first.Node.Is(TargetTraits.Phony))
            RemarkOnPhony(place, names, isInDoubt: first.Name.Contains('.'));
        if (draft is { IsPhony: false, Recipes: not [], Deps: [] } && walk.IsFile(first.Name))
        {
            remarks.Add(
                place,
                $"make never remakes {names}, and incr will; remove the rule if the file is yours to edit"
            );
        }

        if (draft is { IsPhony: false, Recipes: not [] } && first.IsGuessed)
            remarks.Add(place, $"the recipe does not name {names}, and must now make it; if it does not, add 'phony'");
        if (draft.Recipes.Count > 1)
        {
            remarks.Add(
                place,
                $"the '::' rules for {names} are joined, and run together; part them if $< or $^ matter"
            );
        }

        if (draft.Outputs is not [] && draft.Sources is [{ IsGrouped: false }, ..])
        {
            remarks.Add(
                place,
                "the recipe does not use $@, so one run is taken to make all its targets; check 'outputs'"
            );
        }

        if (first.Edges.Select(edge => edge.Node).Append(first.Node).Any(node => node.Member is not null))
            remarks.Add(place, "a Buildfile has no archive members; list the objects under 'library'");
        if (!first.Node.HasRecipe && draft.Deps is not [] && walk.IsFile(first.Name) && !first.IsPhony)
        {
            remarks.Add(
                place,
                $"{names} now stands for its deps; an edit to the file itself counts where it is observed"
            );
        }

        foreach (var lost in first.Rules.Where(rule => rule.Recipe is not []).Except(first.Recipes))
            remarks.Add(lost.Site.Place, $"a later recipe for {names} replaces this one, which is left out as in make");
    }

    private void RemarkOnPhony(Place? place, string names, bool isInDoubt)
    {
        if (isInDoubt)
            remarks.Add(place, $"the recipe for {names} seems to make no such file; if it does, remove 'phony'");
        else
            remarks.Once(place, "here and below, a target that its recipe seems not to make is 'phony'; check those");
    }

    /// <summary><c>always</c> cannot be added to a pattern rule for one of its targets.</summary>
    private bool IsForcedByName(DraftTarget subject) =>
        subject.Edges.Skip(subject.Maker!.Rule.Prerequisites.Count).Any(edge => walk[edge.Node.Name].IsForce);

    /// <summary>The targets that one run of the recipe makes; otherwise the subject alone.</summary>
    private List<DraftTarget> MembersWith(DraftTarget subject, List<WrittenRule> recipes)
    {
        var mayBeGroup = recipes is [{ TargetPattern: null } only]
            && (only.IsGrouped || (!subject.Trial.Used.Overlaps(["@", "*"]) && subject.Name.Contains('.')))
            && !subject.Node.Is(TargetTraits.Phony);
        return mayBeGroup ? spellings.GroupOf(recipes[0]) ?? [subject] : [subject];
    }

    /// <summary>What only reaches it through make's inheritance is written where its recipe uses it.</summary>
    private bool Matters(WrittenAssignment assignment, DraftTarget subject) =>
        subject.Trial.Commands is not []
        && !ComesWithPattern(assignment, subject)
        && (
            subject.Trial.Used.Contains(assignment.Name)
            || subject.OwnAssignments.Contains(assignment)
            || assignment.Assignment.Modifiers.HasFlag(Modifiers.Export)
        );

    private bool ComesWithPattern(WrittenAssignment assignment, DraftTarget subject) =>
        PatternDrafts.Serves(subject)
        && !IsForcedByName(subject)
        && walk.AssignmentsFor(subject.Maker!.Targets[0]).Contains(assignment);

    private PrerequisiteSorter NeedsAsFound(DraftTarget subject, Site site)
    {
        var words = subject.Edges.ToLookup(edge => edge.IsOrderOnly, edge => Word.Literal(site, edge.Node.Path));
        return new PrerequisiteSorter(walk, words[false], words[true], [subject.Name]);
    }

    private PrerequisiteSorter NeedsAsWritten(DraftTarget subject, List<WrittenRule> lines, bool hasOwnRecipe)
    {
        var words = lines.SelectMany(rule => Found(rule, rule.Prerequisites, subject), (rule, word) => (rule, word));
        var needs = new List<Word>();

        // The pattern rule's own come first, and need not be said again.
        var given = hasOwnRecipe ? 0 : subject.Maker?.Rule.Prerequisites.Count ?? 0;
        var known = subject.Edges.Take(given).Select(edge => edge.Node.Path).ToHashSet();
        foreach (var (rule, word) in words.Where(each => each.word.Names is not [var name] || !known.Contains(name)))
        {
            var isFirst = hasOwnRecipe && needs is [];
            if (isFirst || rule.Recipe is not [] || !IsObserved(word, subject))
            {
                needs.Add(word);
            }
            else
            {
                remarks.Once(
                    rule.Site.Place,
                    "lists of headers, here and below, are left out, since incr sees what a compiler reads; "
                        + "where commands are not observed, add -MD and a 'depfile'"
                );
            }
        }

        return new PrerequisiteSorter(
            walk,
            needs,
            lines.SelectMany(rule => Found(rule, rule.OrderOnly, subject)),
            [subject.Name]
        );
    }

    private bool IsObserved(Word word, DraftTarget subject) =>
        word.IsLiteral
        && walk.Find(word.Names[0]) is { IsHeader: true, Node.Clauses: [] }
        && subject is { IsMadeFile: true, Trial.UsesAllInputs: false };

    /// <summary>The words; or their names, if a search has found them or they have another rule's stem.</summary>
    private IEnumerable<Word> Found(WrittenRule rule, IEnumerable<Word> words, DraftTarget subject)
    {
        var stem = rule.TargetPattern is { Names: [var pattern] } ? Pattern.Parse(pattern).StemOf(subject.Name) : null;
        foreach (var word in words)
        {
            var names = word.Names.Select(name => stem is null ? name : Pattern.Parse(name).With(stem));
            var isMoved = spellings.IsMoved(word) || (stem is not null && names.Any(name => PathOf(name) != name));
            if (isMoved)
                remarks.Add(rule.Site.Place, "a Buildfile has no search path, so inputs are named where they are now");
            var isWrittenOut = isMoved || (stem is not null && rule.Recipe is [] && word.Text.Contains('%'));
            foreach (var each in isWrittenOut ? names.Select(name => Word.Literal(word.Site, PathOf(name))) : [word])
                yield return each;
        }

        string PathOf(string name) => walk.Find(name)?.Node.Path ?? name;
    }
}
