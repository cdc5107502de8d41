namespace Incr.Engine.Bytes;

/// <summary>Builds the bytes of a <see cref="Table"/>.</summary>
public sealed class TableWriter
{
    private readonly ByteWriter content = new();
    private readonly List<Table.Row> rows = [];

    public int Count => rows.Count;

    /// <summary>An upper bound on what <see cref="WriteTo"/> writes.</summary>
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
