namespace Incr.Build;

/// <summary>
/// <c>goals(request, names)</c> is the root of a build: it reads the rules and builds the goals.
/// </summary>
internal sealed class GoalsTask(Session session) : TaskDefinition("goals", session.Host.RuleReader.Version)
{
    /// <param name="typed">As seen from the folder that the user is in; none for the default.</param>
    public Value[] Arguments(IEnumerable<string> typed)
    {
        var request = session.Request;
        return
        [
            ListValue.Of(typed),
            new Text(request.StartFolder),
            ListValue.Of([request.File, request.Shell ?? "", .. request.Definitions]),
        ];
    }

    public override Expr Reduce(Step step)
    {
        var rules = session.LoadRules(step);
        var typed = ((ListValue)step.Arguments[0]).Items.Select(name => Resolve(step, $"{name}")).ToArray();
        return typed.Length > 0 ? Build(typed) : rules.Set.Defaults(Demand.Full).Then(Build);

        Expr Build(Need[] goals) => new Needs(session, step).Of(goals, Demand.Full).Then(_ => Text.Empty);
    }

    /// <summary>
    /// In a subfolder, a name means what is there if anything is, and otherwise what it means at the top.
    /// </summary>
    private Need Resolve(Step step, string name)
    {
        var (search, nearby) = (new RuleSearch(step, session), Paths.Join(step.TextAt(1), name));
        return (nearby == name ? null : Called(nearby) ?? (search.CanBeHad(nearby) ? new Need(nearby) : null))
            ?? Called(name)
            ?? new Need(name);

        // A file that is there from before is no reason to pass over the call that makes it.
        Need? Called(string spelled) =>
            session.Rules!.HasTasksWithTargets && search.Output(spelled) is var path && search.Find(path) is null
                ? session.CallIndex.Find(step, path)
                : null;
    }
}
