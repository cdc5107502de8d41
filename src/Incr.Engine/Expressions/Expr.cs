namespace Incr.Engine.Expressions;

/// <summary>An expression. A build reduces one until only a <see cref="Value"/> is left.</summary>
public abstract class Expr
{
    private protected Expr() { }

    /// <summary>A list whose members are reduced side by side.</summary>
    public static Expr List(params Expr[] members) =>
        AsValues(members) is { } values ? new ListValue(values) : new ListExpr(members);

    /// <summary>A map whose values are reduced side by side.</summary>
    public static Expr Map(string[] names, Expr[] members) => Apply(members, values => new MapValue(names, values));

    /// <summary>
    /// An operator: a function of its operands' values, with no job and no record. It is applied at once if
    /// they are values already, so that plain text handling never reaches the reducer.
    /// </summary>
    public static Expr Apply(Expr[] operands, Func<Value[], Expr> function) =>
        AsValues(operands) is { } values ? function(values) : new ApplyExpr(operands, function);

    /// <summary>
    /// Sequencing, on which all control forms are built: <paramref name="next"/> is called only once this expression
    /// has a value, and its result is then reduced.
    /// </summary>
    public Expr Then(Func<Value, Expr> next) =>
        this is Value value ? next(value) : new ApplyExpr([this], values => next(values[0]));

    /// <summary>
    /// An expression that is made only when the reducer reaches it, after all to its left has a value or waits.
    /// </summary>
    public static Expr Later(Func<Expr> make) => new ApplyExpr([], _ => make());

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

internal sealed class ApplyExpr(Expr[] operands, Func<Value[], Expr> function) : Compound(operands)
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
/// The outcome of an expression that failed. All that needs it fails too. Equal calls share it, but no cache stores it.
/// </summary>
public sealed class Failure : Expr
{
    private Failure() { }

    public static Failure Instance { get; } = new();
}
