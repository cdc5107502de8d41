namespace Incr.Engine.Graph;

/// <summary>The two tables of a witness's base or head: facts by subject, and traces by key, children first.</summary>
internal sealed class WitnessLayer
{
    public WitnessLayer(ReadOnlyMemory<byte> bytes)
    {
        var reader = new ByteReader(Bytes = bytes);
        (Facts, Traces, Id) = (new Table(reader), new Table(reader), reader.ReadDigest());
    }

    public static WitnessLayer Empty { get; } = new(new byte[4 + Digest.Size]);

    public ReadOnlyMemory<byte> Bytes { get; }

    public Table Facts { get; }

    public Table Traces { get; }

    public Digest Id { get; }

    public static WitnessLayer Of(TableWriter facts, TableWriter traces)
    {
        var writer = new ByteWriter(facts.Size + traces.Size + (2 * Digest.Size));
        facts.WriteTo(writer);
        traces.WriteTo(writer);
        writer.WriteDigest(writer.ToDigest());
        return new WitnessLayer(writer.Finished);
    }
}
