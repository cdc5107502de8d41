namespace Incr.Build;

/// <summary>Steps for a front end's own code, so that an expression is reduced once for all its uses.</summary>
public sealed class Evaluations
{
    private readonly Session session;
    private readonly TaskDefinition evaluate;

    internal Evaluations(Session session, TaskRegistry tasks) =>
        (this.session, evaluate) = (session, tasks.Add(new EvaluateTask()));

    /// <summary>An expression that many use. It holds code, which has no key, so its call equals no other.</summary>
    public Expr Shared(Expr expression) => expression is Value ? expression : InOwnStep(_ => expression);

    /// <summary>The value of a task that only stands for an expression.</summary>
    public Expr ValueOf(TaskCall call, Demand demand, Func<Expr> expand)
    {
        return new Call(evaluate, new Text($"{call.Key}"), demand.AsArgument())
        {
            Aside = new Evaluation(Reduce, call),
        };

        Expr Reduce(Step step)
        {
            if (demand == Demand.Shallow)
                step.MakeUltimate(fact => session.Plan.Intermediates.Counts(fact, own: []));
            return expand();
        }
    }

    internal Expr InOwnStep(Func<Step, Expr> reduce) =>
        new Call(evaluate, new Text($"{Digest.Unique()}")) { Aside = new Evaluation(reduce, null) };

    /// <summary>Its values may refer to calls that only this reading of the rules knows.</summary>
    private sealed class EvaluateTask() : TaskDefinition("evaluate", "1")
    {
        public override bool IsTransient => true;

        public override Expr Reduce(Step step) => ((Evaluation)step.Aside!).Reduce(step);
    }
}

internal sealed record Evaluation(Func<Step, Expr> Reduce, TaskCall? Call);
