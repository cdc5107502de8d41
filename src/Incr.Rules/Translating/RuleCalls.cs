namespace Incr.Rules.Translating;

/// <summary>
/// Makes the calls through which rules need each other. <c>target(rules, name, demand)</c> gives a file, or what a name
/// stands for. <c>call(rules, call, demand)</c> does the same for a task with its arguments, which needs no looking up.
/// </summary>
internal sealed class RuleCalls
{
    private readonly RuleState state;
    private readonly TargetTask target;
    private readonly TaskDefinition<Rule> called;

    /// <param name="reducer">
    /// Reduces the calls. It is fetched late, since it is constructed from this object.
    /// </param>
    public RuleCalls(RuleState state, Ledger ledger, TaskRegistry tasks, Func<TargetReducer> reducer)
    {
        this.state = state;
        target = tasks.Add(new TargetTask(this, ledger, reducer));
        called = tasks.Add(new FunctionTask<Rule>("call", (step, rule) => reducer().ReduceCall(step, rule)));
    }

    public Call Target(string name, Demand demand) =>
        new(target, state.Rules.Version, new Text(name), demand.AsArgument());

    public Call Called(Rule rule, Demand demand) =>
        called.Call(rule, state.Rules.Version, new Text($"{rule.Call!.Key}"), demand.AsArgument());

    /// <returns>The name that a <c>target</c> step is for; null for a step of another task.</returns>
    public static string? TargetOf(Step? step) => step?.Task is TargetTask ? step.TextAt(1) : null;

    private sealed class TargetTask(RuleCalls calls, Ledger ledger, Func<TargetReducer> reducer)
        : TaskDefinition("target", "3")
    {
        public override Expr Reduce(Step step) => reducer().ReduceTarget(step);

        /// <summary>The call to start early in a watch. Only a target with a command is worth that.</summary>
        public override Call? GuessCall(Value stored) =>
            stored is Fact file && ledger.Find(file.Name) is { IsStartedTarget: true }
                ? calls.Target(file.Name, Demand.Full)
                : null;
    }
}
