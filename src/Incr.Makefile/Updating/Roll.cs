namespace Incr.Makefile;

/// <summary>
/// Reports each target that a survey comes to. Expanding a recipe may do anything, so one is expanded only if it may
/// compile or start a build.
/// </summary>
internal sealed class Roll(Pass pass)
{
    /// <summary>False while the Makefiles themselves have their turn.</summary>
    public bool IsAtGoals { get; set; }

    public bool IsPastGoals { get; private set; }

    private bool LeadsOn => IsAtGoals && !IsPastGoals;

    public Expr CallTheRest()
    {
        IsPastGoals = true;
        var rest = pass.Makefile.Listed.Select(each => pass.Graph[each.Target]).ToList();
        return Expr.List([
            .. rest.Select(node => Expr.Later(() => pass.Calls.Update(node, parent: null, isOptional: false))),
        ]);
    }

    /// <summary>In place of judging a clause, whose prerequisites have had their turn.</summary>
    public Expr Call(Node node, Clause clause, Input[] inputs, long time)
    {
        // With -MP, each header has an empty rule.
        if (clause.Recipe is null && inputs is [] && !node.Is(Traits.Phony))
            return Text.Empty;
        var isDue = clause.Recipe is not null && pass.Times.CauseFor(node, time, clause, inputs) is not null;
        if (isDue && !node.Is(Traits.Phony))
            node.Time = Times.Newest;
        if (
            time == Times.Absent
            && node.Is(Traits.Makefile)
            && !Paths.IsDepfile(node.Name)
            && node.Inclusion is not null
        )
        {
            pass.Invocation.Report(new Warning($"'{node}' is not made yet, so what it sets is missing; build once"));
        }

        var isOrderOnly = inputs.ToLookup(input => input.Edge.IsOrderOnly, input => NameOf(input.Node));
        var target = new TargetSurveyed(
            NameOf(node),
            node.Is(Traits.Phony),
            [.. isOrderOnly[false]],
            [.. isOrderOnly[true]]
        )
        {
            IsGoal = LeadsOn && node.Is(Traits.Goal),
            Folder = pass.Invocation.Folder,
        };
        var isFirst = clause is { Recipe: not null, Group: null or { Outcome: null } };
        clause.Group?.Outcome = new Outcome(Status.Done);
        pass.Invocation.Report(
            isFirst ? WithScripts(target, new RecipeText(pass, node, clause), node, inputs, isDue) : target
        );
        return Text.Empty;
    }

    private string NameOf(Node node) => Paths.Join(pass.Invocation.Folder, node.Path);

    private TargetSurveyed WithScripts(TargetSurveyed target, RecipeText recipe, Node node, Input[] inputs, bool isDue)
    {
        var isHarmless = recipe.Rehearse(node) is { Effects: [], Unknowns: 0 };
        var mayCompile = Array.Exists(inputs, input => Paths.IsOfCFamily(input.Node.Path));
        if (!isHarmless && !mayCompile && !(LeadsOn && (isDue || recipe.MayRecurse)))
            return target;
        try
        {
            var runs = isDue && LeadsOn;
            return target with
            {
                Scripts = recipe
                    .Expand(isNews: _ => true)
                    .ConvertAll(line => new SurveyedScript(
                        line.Text,
                        runs && line.Is(Marks.Builds) ? recipe.Invoker.WordsFor(line.Text) : null
                    )),
                LeadsOn = LeadsOn,
                Setting = () => new Recipe([], recipe.Exports.Set) { Unset = recipe.Exports.Unset },
            };
        }
        catch (MakefileException) when (!isDue || !LeadsOn)
        {
            // Many a recipe is only an $(error), for when its target is missing.
            return target;
        }
    }
}
