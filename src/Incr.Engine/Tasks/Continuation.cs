namespace Incr.Engine.Tasks;

/// <summary>Something that waits for values or failures.</summary>
internal interface IReceiver
{
    /// <summary>The step whose result is being reduced; null at the top level.</summary>
    Step? Owner { get; }

    void Receive(int slot, Expr outcome);
}

/// <summary>Where the outcome of an expression goes. A chain of these takes the place of the machine stack.</summary>
internal readonly record struct Continuation(IReceiver Receiver, int Slot = 0)
{
    public Step? Owner => Receiver.Owner;
}
