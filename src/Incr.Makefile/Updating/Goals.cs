namespace Incr.Makefile.Updating;

/// <summary>Brings the goals up to date, and says of each that needed nothing that it did not.</summary>
internal sealed class Goals(Pass pass, Step root)
{
    /// <returns>An expression for what would be said of them if nothing were due.</returns>
    public Expr Run()
    {
        pass.Debug("Updating goal targets....");
        var goals = Named();
        foreach (var goal in goals)
        {
            goal.Traits |= TargetTraits.Goal;
            goal.HasCausedWork = false;
        }

        // A phony command may undo or supply what the next goal needs, as in 'incr -j clean all'.
        var goInTurn =
            pass.ContentCheck is not null && goals.Count > 1 && goals.Exists(goal => HasPhonyCommand(goal, []));
        return goInTurn ? InTurn(goals, []) : Expr.List([.. goals.Select(goal => Expr.Later(() => Reach(goal)))]);
    }

    /// <summary>Many a <c>clean</c> is not declared phony, but has a recipe, needs nothing and is not there.</summary>
    private bool HasPhonyCommand(TargetNode node, HashSet<TargetNode> seen) =>
        seen.Add(node)
        && (node.Is(TargetTraits.Phony) || node.Is(TargetTraits.Goal))
        && (
            node.HasRecipe
                ? node.Is(TargetTraits.Phony)
                    || (node.Clauses is [{ Edges: [] }] && pass.FileSystem.Peek(node.Name).Kind == FileKind.Absent)
                : node.Clauses.SelectMany(clause => clause.Edges).Any(edge => HasPhonyCommand(edge.Node, seen))
        );

    private Expr InTurn(List<TargetNode> goals, Value[] said) =>
        said.Length == goals.Count
            ? new ListValue(said)
            : Expr.Later(() => Reach(goals[said.Length])).Then(line => InTurn(goals, [.. said, line]));

    private List<TargetNode> Named()
    {
        var makefile = pass.Makefile;
        var names = makefile.Goals is [] ? DefaultGoal() : makefile.Goals;
        return names is []
            ? throw (
                makefile.Globals.Find(ParsedMakefile.FilesRead) is { Value: "" }
                    ? new MakefileException("No targets specified and no makefile found", place: null)
                    : new MakefileException("No targets", place: null, "name one, or give the Makefile a rule")
            )
            : [.. names.Select(name => pass.Graph[name])];
    }

    private string[] DefaultGoal()
    {
        var expander = pass.Makefile.Expander;
        var text = expander.ValueOf(ParsedMakefile.DefaultGoalName);
        return pass.Graph.Find(text) is not null ? [text]
            : FileNames.Of(text, expander) is { Count: < 2 } names ? [.. names]
            : throw new MakefileException(
                $"{ParsedMakefile.DefaultGoalName} contains more than one target",
                place: null
            );
    }

    private Expr Reach(TargetNode goal)
    {
        var wasBegun = goal.IsBegun;
        return pass.Calls.Update(goal, parent: null, isOptional: false).Then(value =>
            pass.Within(root, () => Conclude(goal, Outcome.From(value), isIdle: wasBegun || !goal.HasCausedWork))
        );
    }

    private Text Conclude(TargetNode goal, Outcome outcome, bool isIdle)
    {
        // If its step was taken over, nothing has yet looked for its recipe.
        pass.Resolve(goal);
        var line = IdleLine(goal, outcome.Path ?? goal.Name);
        if (line != "" && outcome.IsDone && isIdle)
            pass.Console.Write(isError: false, line);
        return new Text(line);
    }

    private string IdleLine(TargetNode goal, string path) =>
        pass.IsSilent || pass.DryRun == DryRunMode.Ask || pass.Invocation.Explains || pass.Survey is not null ? ""
        : goal.Is(TargetTraits.Phony) || !goal.HasRecipe ? $"{pass.Console.Signature}: Nothing to be done for '{path}'."
        : $"{pass.Console.Signature}: '{path}' is up to date.";
}
