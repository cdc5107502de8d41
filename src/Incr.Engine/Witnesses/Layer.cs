namespace Incr.Engine;

/// <summary>Facts by their subjects, and traces by their keys with children first.</summary>
internal sealed class Layer
{
    public Layer(ByteReader reader)
        : this(reader.ReadBlock()) { }

    public Layer(ReadOnlyMemory<byte> bytes)
    {
        var reader = new ByteReader(Bytes = bytes);
        (Facts, Traces, Id) = (new Table(reader), new Table(reader), reader.ReadDigest());
    }

    public static Layer Empty { get; } = new(new byte[4 + Digest.Size]);

    public ReadOnlyMemory<byte> Bytes { get; }

    public Table Facts { get; }

    public Table Traces { get; }

    public Digest Id { get; }

    public static Layer Of(TableWriter facts, TableWriter traces)
    {
        var writer = new ByteWriter(facts.Size + traces.Size + (2 * Digest.Size));
        facts.WriteTo(writer);
        traces.WriteTo(writer);
        writer.WriteDigest(writer.ToDigest());
        return new Layer(writer.Finished);
    }
}

/// <summary>A table of the base and the same of the head, numbered as one.</summary>
internal readonly record struct Stacked(Table Base, Table Added)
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
