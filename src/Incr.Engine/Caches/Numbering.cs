namespace Incr.Engine;

/// <summary>
/// Numbers objects in the order met, for writing a graph. The number is kept in the object, since a witness
/// asks for it once for each edge and a dictionary would be most of the cost.
/// </summary>
internal sealed class Numbering
{
    private static int lastId;

    private readonly int id = Interlocked.Increment(ref lastId);
    private int count;

    public bool Has(in Mark mark) => mark.Owner == id;

    /// <returns>False if the object has its number already.</returns>
    public bool TryAdd(ref Mark mark)
    {
        if (Has(mark))
            return false;
        mark = new Mark(id, count++);
        return true;
    }

    internal readonly record struct Mark(int Owner, int Number);
}
