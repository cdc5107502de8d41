namespace Incr.Makefile.Updating;

/// <summary>
/// Reports each target with its recipe, for <c>--graph</c> and <c>--compdb</c>. Expanding a recipe may do anything, so
/// its dry expansion decides whether the real one is called for.
/// </summary>
internal sealed class MakefileSurvey(MakePass pass)
{
    /// <summary>False while the Makefiles themselves are being updated.</summary>
    public bool IsAtGoals { get; set; }

    public bool IsPastGoals { get; private set; }

    private bool FollowsBuilds => IsAtGoals && !IsPastGoals;

    public Expr AddTheRest()
    {
        IsPastGoals = true;
        var rest = pass.Makefile.ListedTargets.Select(each => pass.Graph[each.Target]).ToList();
        var updates = rest.Select(node => Expr.Later(() => pass.Calls.Update(node, parent: null, isOptional: false)));
        return Expr.List([.. updates]);
    }

    /// <summary>Reports a rule whose prerequisites are done, in place of judging and running it.</summary>
    public TargetOutcome Add(TargetNode node, MergedRule rule, InputOutcome[] inputs, long time)
    {
        var isPhony = node.Is(TargetTraits.Phony);

        // With -MP, each header has an empty rule.
        if (rule.Recipe is null && inputs is [] && !isPhony)
            return TargetOutcome.Done;
        var isDue = rule.Recipe is not null && pass.Times.CauseFor(node, time, rule, inputs) is not null;
        if (isDue && !isPhony)
            node.Time = FileTimes.Newest;
        var isIncluded = node.Is(TargetTraits.Makefile) && node.Inclusion is not null;
        if (isIncluded && time == FileTimes.Absent && !FileTypes.IsDepfile(node.Name))
            pass.Options.Report(new Warning($"'{node}' is not made yet, so what it sets is missing; build once"));

        var isOrderOnly = inputs.ToLookup(input => input.Edge.IsOrderOnly, input => NameOf(input.Node));
        var target = new TargetSurveyed(NameOf(node), isPhony, [.. isOrderOnly[false]], [.. isOrderOnly[true]])
        {
            IsGoal = FollowsBuilds && node.Is(TargetTraits.Goal),
            Folder = pass.Options.Folder,
        };
        var isFirst = rule is { Recipe: not null, Group: null or { Outcome: null } };
        rule.Group?.Outcome = TargetOutcome.Done;
        pass.Options.Report(isFirst ? WithScripts(target, new(pass.Graph, node, rule), node, isDue) : target);
        return TargetOutcome.Done;
    }

    private string NameOf(TargetNode node) => Paths.Join(pass.Options.Folder, node.Path);

    /// <summary>Whether to expand a recipe for real. A due one is, since its <c>$(eval)</c> may set a flag.</summary>
    private bool IsWorthExpanding(RecipeExpander recipe, DryExpansion dryExpansion, bool isDue) =>
        dryExpansion is { Effects: [], SkippedShellCalls: [] }
        || (FollowsBuilds && recipe.MayRecurse)
        || (FollowsBuilds && isDue && dryExpansion.SkippedShellCalls is [])
        || dryExpansion.Outline.Any(script => pass.Options.Survey!.IsOfInterest(script.Text, FollowsBuilds));

    private TargetSurveyed WithScripts(TargetSurveyed target, RecipeExpander recipe, TargetNode node, bool isDue)
    {
        if (!IsWorthExpanding(recipe, recipe.ExpandDry(node), isDue))
            return target;
        try
        {
            var runs = isDue && FollowsBuilds;
            return target with
            {
                Scripts = recipe
                    .Expand(isChanged: _ => true)
                    .ConvertAll(line => new SurveyedScript(
                        line.Text,
                        runs && line.Is(LinePrefixes.Builds) ? recipe.Shell.ArgumentsFor(line.Text) : null
                    )),
                FollowsBuilds = FollowsBuilds,
                Environment = () => recipe.Environment,
            };
        }
        catch (MakefileException) when (!isDue || !FollowsBuilds)
        {
            // Many a recipe is only an $(error), for when its target is missing.
            return target;
        }
    }
}
