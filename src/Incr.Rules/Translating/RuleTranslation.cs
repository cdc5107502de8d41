namespace Incr.Rules.Translating;

/// <summary>
/// Turns one rule into calls: the rule for <c>prog</c> becomes <c>run(recipe, [target("prog.o"), target("lib.o")])</c>.
/// </summary>
internal sealed class RuleTranslation(
    RuleStep rule,
    BuildState build,
    Senses senses,
    RuleState state,
    RuleActions actions
)
{
    private readonly DependencyResolver resolver = rule.Resolver;
    private readonly RuleMatch match = rule.Match;
    private Dependency[] deps = null!;
    private RulePaths paths = null!;
    private ClaimedPaths claim = new([], null, null);

    private Rule Rule => match.Rule;

    private string[] DepsFromFolder => Array.ConvertAll(deps, dep => SeenFromFolder(dep.Name));

    public Expr Start()
    {
        state.Plan.Add(rule.Step, rule.Asked);
        var listed = Rule.Deps(match);
        var translated = listed.Then(ExpandPaths);
        return listed.Expression is Value
            ? translated
            : Expr.Apply([translated, Expr.Later(StartEarly)], both => both[0]);
    }

    /// <summary>Starts to build the deps that are known, while a command is still working out the others.</summary>
    private Expr StartEarly() =>
        deps is null
            ? Rule.Deps(match with { Demand = Demand.Tentative })
                .Then(known => resolver.Of(Array.FindAll(known, dep => !dep.IsUnknown), match.Demand))
            : Text.Empty;

    private Expr ExpandPaths(Dependency[] found)
    {
        var (asked, names) = (rule.Asked, Array.ConvertAll(deps = found, dep => dep.Name));
        return Rule.OtherPaths(match, names)
            .Then(first =>
                asked.Rule == Rule
                    ? Translate(first)
                    : asked.Rule.OtherPaths(asked, names).Then(own => Translate(first with { After = own.After }))
            );
    }

    private Expr Translate(RulePaths expanded)
    {
        (paths, var demand) = (expanded, rule.Demand);
        if (demand == Demand.Shallow && (!Rule.HasCommand || Rule.Kind == ActionKind.File))
            rule.Step.MakeUltimate(fact => state.Plan.Intermediates.Counts(fact, claim.Outputs));
        if (!Rule.HasCommand || Rule.GivesText)
            state.Survey?.Add(rule, deps, paths.After, action: null);
        if (!Rule.HasCommand)
            return Inputs(demand == Demand.Shallow ? Demand.Kept : demand, []).Then(Group);

        ClaimOutputs();

        // Expand the recipe now, so that a mistake shows before any command runs. Its probes and globs wait for the
        // inputs.
        var recipe = RecipeFor(DepsFromFolder, added: []).Eager();
        if (build.Reduction.IsAnalysisOnly && !Rule.GivesText)
        {
            return Inputs(demand, recipe.IfReady?.Mentions ?? [])
                .Then(_ => state.Survey is null ? Text.Empty : recipe.Then(AddToSurvey))
                .Then(_ => Rule.MakesFiles ? resolver.Made(match.Target, match) : senses.Names.Effect(match.Target));
        }

        return demand == Demand.Full || Rule.Kind != ActionKind.File
            ? Make(recipe, demand.ToRead())
            : WithKey(recipe, Demand.Assumed, keyed =>
                actions.WithoutInputs(rule, keyed, otherwise: () => WithInputs(keyed))
            );

        Expr WithInputs(KeyedAction keyed) =>
            state.Plan.Intermediates.BringBackFor(keyed.Action).Then(_ => Make(recipe, Demand.Present));
    }

    private Expr AddToSurvey(RuleRecipe recipe)
    {
        var unlisted = DependencyResolver.Unlisted(recipe.Mentions, deps, paths.After);
        state.Survey!.Add(rule, [.. deps, .. unlisted], paths.After, actions.Describe(rule, claim, recipe));
        return resolver.Of(unlisted, rule.Demand);
    }

    private Deferred<RuleRecipe> RecipeFor(string[] inputs, string[] added)
    {
        var target = Rule.MakesFiles ? SeenFromFolder(match.Target) : match.Target;
        return Rule.Recipe(match with { Target = target, AddedDeps = added }, inputs);
    }

    private void ClaimOutputs()
    {
        var folder = paths.Folder == "" ? null : senses.Locations.Locate(rule.Step, paths.Folder);
        string[] outputs = Rule.MakesFiles
            ? [.. paths.OtherOutputs.Select(resolver.Search.Output).Prepend(match.Target).Distinct()]
            : [];
        var depfile = paths.Depfile is { } spelled ? resolver.Search.Output(spelled) : null;
        claim = new ClaimedPaths(outputs, depfile, folder);
        state.Plan.Claim(rule.Step, match, claim.Written);
        rule.Step.AllowStartingAhead();
        actions.Estimate(rule);
    }

    /// <returns>The list of the deps' values, once the deps, order-only deps and task calls are built.</returns>
    private Expr Inputs(Demand beneath, IReadOnlyList<Dependency> mentions) =>
        Expr.Apply(
            [
                resolver.Of(deps, beneath, paths.After),
                resolver.Of(paths.After, beneath, deps),
                resolver.MakersOf(mentions, beneath),
            ],
            values => values[0]
        );

    private Expr Make(Deferred<RuleRecipe> recipe, Demand beneath)
    {
        actions.Expect(rule);
        return WithKey(recipe, beneath, keyed => actions.Run(rule, keyed));
    }

    /// <summary>Builds or assumes the inputs, and goes on with the action and its key.</summary>
    private Expr WithKey(Deferred<RuleRecipe> recipe, Demand beneath, Func<KeyedAction, Expr> next) =>
        Inputs(beneath, recipe.IfReady?.Mentions ?? [])
            .Then(listed =>
                recipe.Then(expanded =>
                {
                    var action = actions.Describe(rule, claim, expanded);
                    Expr[] more =
                    [
                        resolver.Of(DependencyResolver.Unlisted(expanded.Mentions, deps, paths.After), beneath),
                        state.Plan.Intermediates.KeepFor(action.Fingerprints?.Description ?? ""),
                    ];
                    return Expr.Apply(more, values =>
                    {
                        Value[] inputs = [.. ((ListValue)listed).Items, .. ((ListValue)values[0]).Items];
                        var keyed = actions.Keys.For(rule.Step, action, inputs);
                        return expanded.Append is [] || beneath == Demand.Assumed
                            ? next(keyed)
                            : OfferAppending(keyed, inputs, next);
                    });
                })
            );

    /// <summary>
    /// Offers the action its <c>append</c> scripts, if it differs from its last run only by added inputs.
    /// </summary>
    /// <param name="inputs">The values of the deps, and then any others.</param>
    private Expr OfferAppending(KeyedAction keyed, Value[] inputs, Func<KeyedAction, Expr> next)
    {
        var (action, names) = (keyed.Action, DepsFromFolder);
        if (actions.FindExtendable(keyed) is not var (last, duration))
            return next(keyed);

        var had = last.Parts.Inputs.Items.Select(input => Senses.Display((Fact)input)).ToHashSet();
        var isOld = inputs
            .Select((input, i) => i >= names.Length || had.Contains(Senses.Display((Fact)input)))
            .ToList();
        string[] old = [.. names.Where((_, i) => isOld[i])],
            added = [.. names.Where((_, i) => !isOld[i])];
        if (added is [] || (!action.Recipe.IsAnyOrder && isOld.IndexOf(false) < old.Length))
            return next(keyed);

        return RecipeFor(old, [])
            .Then(before =>
                actions.Keys.For(rule.Step, actions.Describe(rule, claim, before), inputs.Where((_, i) => isOld[i])).Key
                != last.Key
                    ? next(keyed)
                    : RecipeFor(names, added).Then(recipe => next(keyed.With(Extended(recipe))))
            );

        BuildAction Extended(Recipe recipe) =>
            action with
            {
                AppendPlan = new(action with { Recipe = recipe with { Scripts = recipe.Append } }, last.Key, duration),
            };
    }

    private string SeenFromFolder(string path) =>
        claim.Folder is null || Path.IsPathRooted(path)
            ? path
            : Path.GetRelativePath(claim.Folder.Real, Paths.Join(senses.Disk.Root, resolver.Search.Canonical(path)));

    /// <summary>A rule without a command stands for its inputs, and for the file of its name if there is one.</summary>
    private Fact Group(Value members)
    {
        var isFile =
            Rule.Kind != ActionKind.Phony && senses.Disk.Stat(match.Target, followLink: true).Kind != FileKind.Folder;
        return senses.Names.Group(
            match.Target,
            isFile ? new ListValue(members, rule.Step.RestOn(build.Reduction.See(senses.Files[match.Target]))) : members
        );
    }
}
