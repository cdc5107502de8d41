namespace Incr.Engine.Expressions;

/// <summary>Something to reduce until only a <see cref="Value"/> is left.</summary>
public abstract class Expr
{
    private protected Expr() { }

    /// <summary>Members to reduce side by side.</summary>
    public static Expr List(params Expr[] members) =>
        AsValues(members) is { } values ? new ListValue(values) : new ListExpr(members);

    /// <summary>Named members to reduce side by side.</summary>
    public static Expr Map(string[] names, Expr[] members) => Apply(members, values => new MapValue(names, values));

    /// <summary>
    /// An operator: a function of its operands' values, with no job and no record. It is applied at once if
    /// they are values already, so that plain text handling never reaches the reducer.
    /// </summary>
    public static Expr Apply(Expr[] operands, Func<Value[], Expr> function) =>
        AsValues(operands) is { } values ? function(values) : new Application(operands, function);

    /// <summary>
    /// The control form on which the others are built: nothing that <paramref name="next"/> returns is reduced,
    /// or even made, before this has a value.
    /// </summary>
    public Expr Then(Func<Value, Expr> next) =>
        this is Value value ? next(value) : new Application([this], values => next(values[0]));

    /// <summary>Made when the reducer gets to it, by when all to its left has gone as far as it can.</summary>
    public static Expr Later(Func<Expr> make) => new Application([], _ => make());

    private static Value[]? AsValues(Expr[] expressions)
    {
        foreach (var expression in expressions)
        {
            if (expression is not Value)
                return null;
        }

        return Array.ConvertAll(expressions, expression => (Value)expression);
    }
}

/// <summary>An expression whose operands are reduced first.</summary>
public abstract class Compound : Expr
{
    private protected Compound(Expr[] operands) => Operands = operands;

    internal Expr[] Operands { get; }
}

internal sealed class ListExpr(Expr[] members) : Compound(members);

internal sealed class Application(Expr[] operands, Func<Value[], Expr> function) : Compound(operands)
{
    public Func<Value[], Expr> Function { get; } = function;
}

/// <summary>What a task returns when its result comes later. Settle it on the thread that owns the graph.</summary>
public sealed class Promise : Expr
{
    internal Action<Expr>? WhenSettled { get; set; }

    public void Settle(Expr result) =>
        (WhenSettled ?? throw new InvalidOperationException("no step has returned this promise"))(result);
}

/// <summary>
/// The end of a reduction that has no value. Whatever needs it fails too. It is shared, but never stored.
/// </summary>
public sealed class Failure : Expr
{
    private Failure() { }

    public static Failure Instance { get; } = new();
}
