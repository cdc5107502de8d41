namespace Incr.Makefile.Updating;

/// <summary>Brings the goals up to date, and prints "Nothing to be done" or "is up to date" for idle ones.</summary>
internal sealed class GoalUpdate(MakePass pass, Step root)
{
    public Expr Run()
    {
        pass.Debug("Updating goal targets....");
        var goals = pass.Shuffle.Of(Named(), goal => goal.Name).ToList();
        foreach (var goal in goals)
        {
            goal.Traits |= TargetTraits.Goal;
            goal.Work = CausedWork.None;
        }

        // A phony command may undo or supply what the next goal needs, as in 'incr -j clean all'.
        var goInTurn =
            pass.ContentCheck is not null && goals.Count > 1 && goals.Exists(goal => HasPhonyCommand(goal, []));
        return goInTurn ? InTurn(goals, 0) : Expr.List([.. goals.Select(goal => Expr.Later(() => UpdateGoal(goal)))]);
    }

    /// <summary>
    /// Whether a goal runs a phony recipe. Many a <c>clean</c> is not declared phony, so an absent goal with a recipe
    /// and no prerequisites counts too.
    /// </summary>
    private bool HasPhonyCommand(TargetNode node, HashSet<TargetNode> seen) =>
        seen.Add(node)
        && (node.Is(TargetTraits.Phony) || node.Is(TargetTraits.Goal))
        && (
            node.HasRecipe
                ? node.Is(TargetTraits.Phony)
                    || (node.Rules is [{ Edges: [] }] && pass.FileSystem.Peek(node.Name).Kind == FileKind.Absent)
                : node.Edges.Any(edge => HasPhonyCommand(edge.Node, seen))
        );

    private Expr InTurn(List<TargetNode> goals, int next) =>
        next == goals.Count ? Text.Empty : Expr.Later(() => UpdateGoal(goals[next])).Then(_ => InTurn(goals, next + 1));

    private List<TargetNode> Named()
    {
        var names = pass.Makefile.Goals is [] ? DefaultGoal() : pass.Makefile.Goals;
        if (names is not [])
            return [.. names.Select(name => pass.Graph[name])];
        throw pass.Makefile.Globals.Find(SpecialVariables.FilesRead) is { Value: "" }
            ? new MakefileException("No targets specified and no makefile found")
            : new MakefileException("No targets", remedy: "name one, or give the Makefile a rule");
    }

    private string[] DefaultGoal()
    {
        var expander = pass.Makefile.Expander;
        var text = expander.ValueOf(SpecialVariables.DefaultGoal);
        return pass.Graph.Find(text) is not null ? [text]
            : expander.NamesIn(text) is { Count: < 2 } names ? [.. names]
            : throw new MakefileException($"{SpecialVariables.DefaultGoal} contains more than one target");
    }

    private Expr UpdateGoal(TargetNode goal)
    {
        var wasBegun = goal.IsBegun;
        return pass.Calls.Update(goal, parent: null, isOptional: false).Then(value =>
            pass.Within(root, () => Conclude(goal, TargetOutcome.From(value), wasBegun ? CausedWork.None : goal.Work))
        );
    }

    private Text Conclude(TargetNode goal, TargetOutcome outcome, CausedWork work)
    {
        // If the goal's step was taken over, nothing has yet looked for its recipe.
        pass.Graph.Resolve(goal);
        var line = IdleLine(goal, outcome.Path ?? goal.Name);
        if (line != "" && outcome.IsDone && work == CausedWork.None)
            pass.Console.Write(isError: false, line);
        if (line != "" && work != CausedWork.InEveryBuild)
            pass.Transcript.AddLine(isError: false, line);
        return Text.Empty;
    }

    private string IdleLine(TargetNode goal, string path) =>
        pass.IsSilent || pass.DryRun == DryRunMode.Ask || pass.Options.Explains || pass.Survey is not null ? ""
        : goal.Is(TargetTraits.Phony) || !goal.HasRecipe ? $"{pass.Console.Prefix}: Nothing to be done for '{path}'."
        : $"{pass.Console.Prefix}: '{path}' is up to date.";
}
