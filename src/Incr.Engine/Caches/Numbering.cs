namespace Incr.Engine;

/// <summary>
/// Numbers facts in the order met, for writing a graph. The number is kept in the fact, since a witness
/// asks for it once for each edge and a dictionary would be most of the cost.
/// </summary>
internal sealed class Numbering
{
    private static int lastId;

    private readonly int id = Interlocked.Increment(ref lastId);
    private int count;

    /// <returns>False if the fact has its number already.</returns>
    public bool TryAdd(ref Mark mark)
    {
        if (mark.Owner == id)
            return false;
        mark = new Mark(id, count++);
        return true;
    }

    internal readonly record struct Mark(int Owner, int Number);
}
