namespace Incr.Engine.Reduction;

/// <summary>Receives the outcome of a top-level expression.</summary>
internal sealed class Slot(Step? owner) : IReceiver
{
    public Step? Owner => owner;

    public Expr? Outcome { get; private set; }

    public void Receive(int slot, Expr outcome) => Outcome = outcome;
}

/// <summary>
/// Collects the values of a compound's operands. If one fails, it still waits for the rest, so they get built.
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
