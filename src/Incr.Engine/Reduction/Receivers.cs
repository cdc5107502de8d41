namespace Incr.Engine.Reduction;

/// <summary>Holds the outcome of an expression that is part of no other.</summary>
internal sealed class Slot(Step? owner) : IReceiver
{
    public Step? Owner => owner;

    public Expr? Outcome { get; private set; }

    public void Receive(int slot, Expr outcome) => Outcome = outcome;
}

/// <summary>
/// Gathers the operands of a compound. After a failure it still waits for the rest, so they get done.
/// </summary>
internal sealed class Frame(Reducer reducer, Compound compound, Continuation continuation) : IReceiver
{
    private readonly Value[] values = new Value[compound.Operands.Length];
    private int missing = compound.Operands.Length;
    private bool hasFailed;

    public Step? Owner { get; } = continuation.Owner;

    public void Receive(int slot, Expr outcome)
    {
        if (outcome is Value value)
            values[slot] = value;
        else
            hasFailed = true;

        if (--missing > 0)
            return;
        if (hasFailed)
            reducer.Push(Failure.Instance, continuation);
        else
            reducer.Combine(compound, values, continuation);
    }
}
