namespace Incr.Engine.Tasks;

/// <summary>A task and its arguments. Calls with equal keys are reduced once.</summary>
public sealed class Call(TaskDefinition task, params Expr[] arguments) : Compound(arguments)
{
    public TaskDefinition Task { get; } = task;

    /// <summary>The hash of the task and the arguments, all of which must be values already.</summary>
    public Digest Key => ExprCodec.KeyOf(Task.Hash, Array.ConvertAll(Operands, argument => (Value)argument));

    /// <inheritdoc cref="TaskDefinition{TContext}"/>
    internal object? Context { get; init; }

    internal bool IsForced { get; private init; }

    /// <summary>
    /// A copy for a caller that knows the call must run. No cache and no equal call answers for it, but its result is
    /// still stored.
    /// </summary>
    public Call Forced() => new(Task, Operands) { Context = Context, IsForced = true };
}
