namespace Incr.Makefile.Updating;

/// <summary>
/// Reports each target that a survey comes to. Expanding a recipe may do anything, so its rehearsal decides whether
/// that
/// is called for.
/// </summary>
internal sealed class MakefileSurvey(Pass pass)
{
    /// <summary>False while the Makefiles themselves have their turn.</summary>
    public bool IsAtGoals { get; set; }

    public bool IsPastGoals { get; private set; }

    private bool FollowsBuilds => IsAtGoals && !IsPastGoals;

    public Expr AddTheRest()
    {
        IsPastGoals = true;
        var rest = pass.Makefile.Listed.Select(each => pass.Graph[each.Target]).ToList();
        return Expr.List([
            .. rest.Select(node => Expr.Later(() => pass.Calls.Update(node, parent: null, isOptional: false))),
        ]);
    }

    /// <summary>In place of judging a clause, whose prerequisites have had their turn.</summary>
    public Expr Add(TargetNode node, Clause clause, Input[] inputs, long time)
    {
        // With -MP, each header has an empty rule.
        if (clause.Recipe is null && inputs is [] && !node.Is(TargetTraits.Phony))
            return Text.Empty;
        var isDue = clause.Recipe is not null && pass.TimeCheck.CauseFor(node, time, clause, inputs) is not null;
        if (isDue && !node.Is(TargetTraits.Phony))
            node.Time = TimeCheck.Newest;
        if (
            time == TimeCheck.Absent
            && node.Is(TargetTraits.Makefile)
            && !FileTypes.IsDepfile(node.Name)
            && node.Inclusion is not null
        )
        {
            pass.Invocation.Report(new Warning($"'{node}' is not made yet, so what it sets is missing; build once"));
        }

        var isOrderOnly = inputs.ToLookup(input => input.Edge.IsOrderOnly, input => NameOf(input.Node));
        var target = new TargetSurveyed(
            NameOf(node),
            node.Is(TargetTraits.Phony),
            [.. isOrderOnly[false]],
            [.. isOrderOnly[true]]
        )
        {
            IsGoal = FollowsBuilds && node.Is(TargetTraits.Goal),
            Folder = pass.Invocation.Folder,
        };
        var isFirst = clause is { Recipe: not null, Group: null or { Outcome: null } };
        clause.Group?.Outcome = new Outcome(Status.Done);
        pass.Invocation.Report(
            isFirst ? WithScripts(target, new RecipeText(pass, node, clause), node, isDue) : target
        );
        return Text.Empty;
    }

    private string NameOf(TargetNode node) => Paths.Join(pass.Invocation.Folder, node.Path);

    /// <summary>
    /// One that is due counts even with nothing to find, since an <c>$(eval)</c> in it may set a flag.
    /// </summary>
    private bool IsWorthExpanding(RecipeText recipe, DryExpansion dryExpansion, bool isDue) =>
        dryExpansion is { Effects: [], Unknowns: 0 }
        || (FollowsBuilds && recipe.MayRecurse)
        || (FollowsBuilds && isDue && dryExpansion.Unknowns == 0)
        || dryExpansion.Outline.Any(script => pass.Invocation.Survey!.IsOfInterest(script.Text, FollowsBuilds));

    private TargetSurveyed WithScripts(TargetSurveyed target, RecipeText recipe, TargetNode node, bool isDue)
    {
        if (!IsWorthExpanding(recipe, recipe.ExpandDry(node), isDue))
            return target;
        try
        {
            var runs = isDue && FollowsBuilds;
            return target with
            {
                Scripts = recipe
                    .Expand(isNews: _ => true)
                    .ConvertAll(line => new SurveyedScript(
                        line.Text,
                        runs && line.Is(LinePrefixes.Builds) ? recipe.Invoker.WordsFor(line.Text) : null
                    )),
                FollowsBuilds = FollowsBuilds,
                Environment = () => new Recipe([], recipe.Exports.Set) { Unset = recipe.Exports.Unset },
            };
        }
        catch (MakefileException) when (!isDue || !FollowsBuilds)
        {
            // Many a recipe is only an $(error), for when its target is missing.
            return target;
        }
    }
}
