namespace Incr.Engine.Bytes;

/// <summary>
/// A hash table that is read in place, by row number or by key. Fresh memory costs 0.7 ms a megabyte and a mapped file
/// a tenth of that, so all data that grows with the project is stored as a table and never parsed.
/// </summary>
public sealed class Table
{
    /// <summary>The array of <see cref="Row"/>, then the first row of each bucket, then the keys and values.</summary>
    private readonly ReadOnlyMemory<byte> bytes;

    /// <summary>Reads what <see cref="TableWriter.WriteTo"/> wrote, without copying it.</summary>
    public Table(ByteReader reader)
    {
        Count = reader.ReadCount();
        bytes = reader.ReadBlock();
    }

    public int Count { get; }

    public ReadOnlyMemory<byte> this[int row] => bytes[RowAt(bytes.Span, row).Value];

    public ReadOnlySpan<byte> KeyOf(int row)
    {
        var all = bytes.Span;
        var (start, end, _, _) = RowAt(all, row);
        return all[start..end];
    }

    public ReadOnlySpan<byte> ValueOf(int row)
    {
        var all = bytes.Span;
        var (_, start, end, _) = RowAt(all, row);
        return all[start..end];
    }

    /// <param name="key">Several rows may have the same key.</param>
    /// <param name="after">The row that the previous call found, to go on from there.</param>
    /// <returns>The next row with the key; negative if there is none.</returns>
    public int Find(ReadOnlySpan<byte> key, int after = -1)
    {
        if (Count == 0)
            return -1;
        var all = bytes.Span;
        var buckets = MemoryMarshal.Cast<byte, int>(all[(Count * Unsafe.SizeOf<Row>())..]);
        var row = after < 0 ? buckets[BucketOf(key, Count)] : RowAt(all, after).Next;
        while (row >= 0 && !key.SequenceEqual(all[RowAt(all, row).Key]))
            row = RowAt(all, row).Next;
        return row;
    }

    internal static int BucketOf(ReadOnlySpan<byte> key, int count) =>
        (int)((ulong)(uint)XxHash3.HashToUInt64(key) * (ulong)count >> 32);

    private static Row RowAt(ReadOnlySpan<byte> all, int row) => MemoryMarshal.Cast<byte, Row>(all)[row];

    /// <summary>The offsets of a row's key and value, and the next row in its bucket.</summary>
    internal record struct Row(int KeyStart, int ValueStart, int End, int Next)
    {
        public readonly Range Key => KeyStart..ValueStart;

        public readonly Range Value => ValueStart..End;
    }
}
