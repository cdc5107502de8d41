using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Incr.Engine;

/// <summary>
/// Rows that are found by number or by key, where they lie. Fresh memory costs 0.7 ms a megabyte and a mapped file a
/// tenth of that, so whatever grows with the project is stored as one of these, and never parsed.
/// </summary>
public sealed class Table
{
    private readonly ReadOnlyMemory<byte> buckets;
    private readonly ReadOnlyMemory<byte> rows;
    private readonly ReadOnlyMemory<byte> content;

    /// <summary>Takes what <see cref="TableWriter.WriteTo"/> wrote.</summary>
    public Table(ByteReader reader)
    {
        (buckets, rows, content) = (reader.ReadBlock(), reader.ReadBlock(), reader.ReadBlock());
        Count = Rows.Length;
    }

    public int Count { get; }

    private ReadOnlySpan<Row> Rows => MemoryMarshal.Cast<byte, Row>(rows.Span);

    public ReadOnlyMemory<byte> this[int row] => content[Rows[row].Value];

    public ReadOnlySpan<byte> KeyOf(int row) => content.Span[Rows[row].Key];

    /// <param name="key">Several rows may have it.</param>
    /// <param name="after">The last of them that was found.</param>
    /// <returns>The next of them; negative if there is none.</returns>
    public int Find(ReadOnlySpan<byte> key, int after = -1)
    {
        if (Count == 0)
            return -1;
        var row = after < 0 ? MemoryMarshal.Cast<byte, int>(buckets.Span)[BucketOf(key, Count)] : Rows[after].Next;
        while (row >= 0 && !key.SequenceEqual(KeyOf(row)))
            row = Rows[row].Next;
        return row;
    }

    internal static int BucketOf(ReadOnlySpan<byte> key, int count) =>
        (int)((ulong)(uint)XxHash3.HashToUInt64(key) * (ulong)count >> 32);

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
    public int Size => content.Length + ((Count + 2) * (sizeof(int) + Unsafe.SizeOf<Table.Row>()));

    /// <returns>The number of the row.</returns>
    public int Add(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var start = content.Length;
        content.WriteRaw(key);
        content.WriteRaw(value);
        rows.Add(new Table.Row(start, start + key.Length, content.Length, Next: -1));
        return rows.Count - 1;
    }

    public void WriteTo(ByteWriter writer)
    {
        var buckets = new int[Count];
        var all = CollectionsMarshal.AsSpan(rows);
        Array.Fill(buckets, -1);
        for (var row = Count - 1; row >= 0; row--)
        {
            ref var first = ref buckets[Table.BucketOf(content.Written[all[row].Key], Count)];
            (all[row].Next, first) = (first, row);
        }

        writer.WriteArray<int>(buckets);
        writer.WriteArray<Table.Row>(all);
        writer.WriteBlock(content.Written);
    }
}
