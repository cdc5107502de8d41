namespace Incr.Engine.Bytes;

/// <summary>
/// The numbers that one writer has given to facts or traces. Each is kept in its object, since it is asked for once
/// for each edge and a dictionary would be most of the cost.
/// </summary>
internal sealed class Numbering
{
    private static int lastId;

    private readonly int id = Interlocked.Increment(ref lastId);

    public Mark MarkAs(int number) => new(id, number);

    /// <returns>Negative unless the mark is one of these.</returns>
    public int Find(Mark mark) => mark.Owner == id ? mark.Number : -1;

    internal readonly record struct Mark(int Owner, int Number);
}
