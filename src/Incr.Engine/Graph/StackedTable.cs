namespace Incr.Engine.Graph;

/// <summary>A table of a witness's base followed by the matching table of its head, numbered as one.</summary>
internal readonly record struct StackedTable(Table Base, Table Added)
{
    public int Count => Base.Count + Added.Count;

    public ReadOnlyMemory<byte> this[int row] => row < Base.Count ? Base[row] : Added[row - Base.Count];

    public ReadOnlySpan<byte> KeyOf(int row) => row < Base.Count ? Base.KeyOf(row) : Added.KeyOf(row - Base.Count);

    public ReadOnlySpan<byte> ValueOf(int row) =>
        row < Base.Count ? Base.ValueOf(row) : Added.ValueOf(row - Base.Count);

    /// <inheritdoc cref="Table.Find"/>
    public int Find(ReadOnlySpan<byte> key, int after = -1) =>
        after < Base.Count && Base.Find(key, after) is >= 0 and var low ? low
        : Added.Find(key, after - Base.Count) is >= 0 and var high ? Base.Count + high
        : -1;
}
