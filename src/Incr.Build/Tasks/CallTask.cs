namespace Incr.Build;

/// <summary>
/// <c>call(rules, call, demand)</c> is <c>target</c> for a rule that need not be looked up: a task with its arguments.
/// </summary>
internal sealed class CallTask(Session session) : TaskDefinition("call", "1")
{
    public Call Call(Rule called, Demand demand) =>
        new(this, session.Rules!.Version, new Text($"{called.Call!.Key}"), demand.AsArgument())
        {
            Aside = called,
        };

    public override Expr Reduce(Step step)
    {
        var called = (Rule)step.Aside!;
        TargetTask.CheckLength(called.Target, called.Call!.Place);
        var match = new RuleSearch(step, session).MatchOf(called);
        return new Translation(session, step, match, Demands.Of(step)).Start();
    }
}
