namespace Incr.Build;

/// <summary>
/// <c>goals(request, names)</c> is the root of a build: it reads the rules, builds the goals and gives their names.
/// </summary>
internal sealed class GoalsTask(Session session) : TaskDefinition("goals", "1")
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
        var typed = ((ListValue)step.Arguments[0]).Items.Select(name => Resolve(step, rules, $"{name}")).ToArray();
        return typed.Length > 0 ? Build(typed) : rules.Set.Defaults().Then(Build);
    }

    private Expr Build(string[] goals) =>
        Expr.List([.. goals.Select(session.Target.Call)]).Then(_ => ListValue.Of(goals));

    /// <summary>
    /// In a subfolder, a name means what is there if anything is, and otherwise what it means at the top.
    /// </summary>
    private string Resolve(Step step, Rulebook rules, string name)
    {
        var nearby = Paths.Join(step.TextAt(1), name);
        return nearby != name && new RuleSearch(step, rules, session.Senses, session.Ledger).CanBeHad(nearby)
            ? nearby
            : name;
    }
}
