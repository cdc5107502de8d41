namespace Incr.Rules.Model;

/// <summary>
/// A result that may have to wait for a glob, a probe or a command: an engine expression, and the function that turns
/// its value into the result.
/// </summary>
public readonly record struct Deferred<T>(Expr Expression, Func<Value, T> Interpret)
    where T : class
{
    /// <summary>The result, or null if the expression has yet to be reduced.</summary>
    public T? IfReady => Expression is Value value ? Interpret(value) : null;

    public Expr Then(Func<T, Expr> next)
    {
        var interpret = Interpret;
        return Expression.Then(value => next(interpret(value)));
    }

    /// <summary>Interprets a ready value at once, so that a mistake in it shows before any command runs.</summary>
    public Deferred<T> Eager() =>
        Expression is Value value && Interpret(value) is var meaning ? new(value, _ => meaning) : this;

    /// <returns>Null if the expression failed or has to wait.</returns>
    public T? Now(Step step) => step.ReduceNow(Expression) is { } value ? Interpret(value) : null;
}

public static class Deferred
{
    public static Deferred<T> Of<T>(T result)
        where T : class => new(Text.Empty, _ => result);
}
