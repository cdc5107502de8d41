using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Incr.Engine.Bytes;

/// <summary>
/// Rows that are found by number or by key, where they lie. Fresh memory costs 0.7 ms a megabyte and a mapped file a
/// tenth of that, so whatever grows with the project is stored as one of these, and never parsed.
/// </summary>
public sealed class Table
{
    /// <summary>The rows, the first row of each bucket, and the content.</summary>
    private readonly ReadOnlyMemory<byte> bytes;

    /// <summary>Takes what <see cref="TableWriter.WriteTo"/> wrote.</summary>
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

    /// <param name="key">Several rows may have it.</param>
    /// <param name="after">The last of them that was found.</param>
    /// <returns>The next of them; negative if there is none.</returns>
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

    /// <summary>Where a row's parts lie, and which row follows it in its bucket.</summary>
    internal record struct Row(int KeyStart, int ValueStart, int End, int Next)
    {
        public readonly Range Key => KeyStart..ValueStart;

        public readonly Range Value => ValueStart..End;
    }
}

public sealed class TableWriter
{
    private readonly ByteWriter content = new();
    private readonly List<Table.Row> rows = [];

    public int Count => rows.Count;

    /// <summary>Enough bytes to write it to.</summary>
    public int Size => ContentStart + content.Length + (4 * sizeof(long));

    private int ContentStart => Count * (Unsafe.SizeOf<Table.Row>() + sizeof(int));

    public void Add(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var start = content.Length;
        content.WriteRaw(key);
        content.WriteRaw(value);
        rows.Add(new Table.Row(start, start + key.Length, content.Length, Next: -1));
    }

    public void WriteTo(ByteWriter writer)
    {
        var (placed, buckets, start) = (new Table.Row[Count], new int[Count], ContentStart);
        Array.Fill(buckets, -1);
        for (var number = Count - 1; number >= 0; number--)
        {
            var row = rows[number];
            ref var first = ref buckets[Table.BucketOf(content.Written[row.Key], Count)];
            placed[number] = new(start + row.KeyStart, start + row.ValueStart, start + row.End, Next: first);
            first = number;
        }

        writer.WriteNumber(Count);
        writer.WriteNumber(start + content.Length);
        writer.WriteRaw(MemoryMarshal.AsBytes<Table.Row>(placed));
        writer.WriteRaw(MemoryMarshal.AsBytes<int>(buckets));
        writer.WriteRaw(content.Written);
    }
}
