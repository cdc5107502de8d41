namespace Incr.Rules.Translating;

/// <summary>Gives a reader's expression a step of its own, so that it is reduced once for all its uses.</summary>
public sealed class SharedExpressions
{
    private readonly RuleState state;
    private readonly EvaluateTask evaluate;
    private readonly TaskDefinition<Func<Expr>> remember;

    internal SharedExpressions(RuleState state, TaskRegistry tasks)
    {
        (this.state, evaluate) = (state, tasks.Add(new EvaluateTask()));
        remember = tasks.Add(new FunctionTask<Func<Expr>>("remember", (_, reduce) => reduce()));
    }

    /// <summary>Wraps an expression that has many uses. Code cannot be hashed, so the call gets a unique key.</summary>
    public Expr Shared(Expr expression) => expression is Value ? expression : InOwnStep(_ => expression);

    /// <summary>The value of a call of a task that has no command and only stands for an expression.</summary>
    public Expr ValueOf(TaskCall call, Demand demand, Func<Expr> expand)
    {
        return evaluate.Call(new Evaluation(Reduce, call), new Text($"{call.Key}"), demand.AsArgument());

        Expr Reduce(Step step)
        {
            if (demand == Demand.Shallow)
                step.MakeUltimate(fact => state.Plan.Intermediates.Counts(fact, own: []));
            return expand();
        }
    }

    /// <summary>
    /// As <see cref="ValueOf"/>, but a later build may take the result over. So that must mean something without the
    /// calls that expanding has declared, as the outline of a <see cref="RememberedCall"/> does.
    /// </summary>
    public Expr Remembered(TaskCall call, Func<Expr> expand) =>
        remember.Call(expand, state.Rules.Version, new Text($"{call.Key}"));

    /// <summary>
    /// An expression that never ends. The next reduction takes nothing over, and so remembers no call.
    /// </summary>
    public Expr StartOver()
    {
        state.Plan.HasOutdatedCall = true;
        return InOwnStep(_ => new Promise());
    }

    internal Expr InOwnStep(Func<Step, Expr> reduce) =>
        evaluate.Call(new Evaluation(reduce, null), new Text($"{Digest.Unique()}"));

    /// <returns>The task call that a step evaluates; null for any other step.</returns>
    internal TaskCall? CallOf(Step step) => evaluate.ContextOf(step)?.Call;

    private sealed record Evaluation(Func<Step, Expr> Reduce, TaskCall? Call);

    /// <summary>Never stored, since its values may name calls that only this reading of the rules knows.</summary>
    private sealed class EvaluateTask() : TaskDefinition<Evaluation>("evaluate", "1")
    {
        public override bool IsTransient => true;

        protected override Expr Reduce(Step step, Evaluation context) => context.Reduce(step);
    }
}
