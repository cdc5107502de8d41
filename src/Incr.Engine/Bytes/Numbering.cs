namespace Incr.Engine.Bytes;

/// <summary>
/// The numbers that one writer has given to facts or traces. Each number is kept as a mark in the fact or trace itself,
/// since it is looked up for each edge and a dictionary would be most of the cost.
/// </summary>
internal sealed class Numbering
{
    private static int lastId;

    private readonly int id = Interlocked.Increment(ref lastId);

    public Mark MarkAs(int number) => new(id, number);

    /// <returns>The mark's number; negative if another numbering made the mark.</returns>
    public int Find(Mark mark) => mark.Owner == id ? mark.Number : -1;

    internal readonly record struct Mark(int Owner, int Number);
}
