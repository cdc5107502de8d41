namespace Incr.Rules.Translating;

/// <summary>
/// <c>goals(names, folder, options)</c> is the root of a build: it reads the rules, and builds the goals.
/// </summary>
internal sealed class GoalsTask(
    string readerVersion,
    RuleRequest request,
    TaskDefinition readRules,
    BuildState build,
    RuleState state,
    CallIndex index,
    Func<Step, DependencyResolver> resolverFor
) : TaskDefinition("goals", readerVersion)
{
    /// <param name="typed">The goals, relative to the user's current folder; none for the default.</param>
    public Call For(IEnumerable<string> typed) =>
        new(
            this,
            ListValue.Of(typed),
            new Text(request.StartFolder),
            ListValue.Of([
                request.File,
                request.Shell ?? "",
                $"{request.Observes} {request.IsStrict}{build.Options.UploadsKey}",
                .. request.Definitions,
            ])
        );

    public override Expr Reduce(Step step) =>
        new Call(readRules).Then(_ =>
        {
            var typed = ((ListValue)step.Arguments[0]).Items.Select(name => Resolve(step, $"{name}")).ToArray();
            return typed.Length == 0 ? state.Rules.Set.Defaults(Demand.Full).Then(goals => Build(step, goals))
                : build.Monitor is not null && Array.Exists(typed, IsPhony) ? InTurn(step, typed)
                : Build(step, typed);
        });

    private Expr Build(Step step, Dependency[] goals) =>
        resolverFor(step).Of(goals, Demand.Full).Then(_ => Text.Empty);

    private bool IsPhony(Dependency goal) => state.Rules.Named(goal.Name) is { Rule.MakesFiles: false };

    /// <summary>
    /// Builds goals one after another, since a phony goal may undo what the next one needs. A plain build gives each
    /// its own reduction, but a watch's graph has a single root.
    /// </summary>
    private Expr InTurn(Step step, Dependency[] goals) =>
        goals.Aggregate((Expr)Text.Empty, (before, goal) => before.Then(_ => Build(step, [goal])));

    /// <summary>
    /// In a subfolder, a goal means the target in that folder if there is one, else the one at the top.
    /// </summary>
    private Dependency Resolve(Step step, string name)
    {
        var (search, nearby) = (index.Search(step), Paths.Join(step.TextAt(1), name));
        var inFolder = nearby == name
            ? null
            : Called(nearby) ?? (search.ExistsOrCanBeMade(nearby) ? new Dependency(nearby) : null);
        return inFolder ?? Called(name) ?? new Dependency(name);

        // The call that makes a file has to be found even if an earlier build has left the file.
        Dependency? Called(string spelled) =>
            state.Rules.HasTasksWithTargets && search.Output(spelled) is var path && search.Find(path) is null
                ? index.Find(step, path)
                : null;
    }
}
