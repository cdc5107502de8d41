namespace Incr.Rules.Model;

/// <summary>An expression, and what its value will mean.</summary>
public readonly record struct Eventual<T>(Expr Expression, Func<Value, T> Interpret)
    where T : class
{
    /// <summary>Null if the expression has yet to be reduced.</summary>
    public T? IfReady => Expression is Value value ? Interpret(value) : null;

    public Expr Then(Func<T, Expr> next)
    {
        var interpret = Interpret;
        return Expression.Then(value => next(interpret(value)));
    }

    /// <summary>Interprets a ready value at once, so that a mistake in it shows before any command runs.</summary>
    public Eventual<T> Eager() =>
        Expression is Value value && Interpret(value) is var meaning ? new(value, _ => meaning) : this;

    /// <returns>Null if the expression failed or has to wait.</returns>
    public T? Now(Step step) => step.ReduceNow(Expression) is { } value ? Interpret(value) : null;
}
