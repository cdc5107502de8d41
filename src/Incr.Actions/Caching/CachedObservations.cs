namespace Incr.Actions.Caching;

/// <summary>
/// The observed inputs of a cached run. They are most of its bytes, and most runs that are read do not fit for another
/// reason, so they are decoded only when asked for.
/// </summary>
public sealed class CachedObservations
{
    private CachedObservation[]? items;
    private Digest? digest;

    public CachedObservations(CachedObservation[] items)
    {
        var writer = new ByteWriter();
        writer.WriteNumber((this.items = items).Length);
        foreach (var (query, answer) in items)
        {
            writer.WriteByte((byte)query.Aspect);
            writer.WriteText(query.Name);
            writer.WriteDigest(answer);
        }

        Encoded = writer.Finished;
    }

    /// <exception cref="InvalidDataException">The bytes are no such list.</exception>
    public CachedObservations(ByteReader reader)
    {
        var start = reader.Rest;
        for (var count = reader.ReadCount(); count > 0; count--)
        {
            if (
                (InputAspect)reader.ReadByte() is < InputAspect.Content or > InputAspect.VariableNames
                || reader.ReadBlock().Span.Contains((byte)0)
            )
            {
                throw new InvalidDataException();
            }

            reader.ReadDigest();
        }

        Encoded = start[..^reader.Rest.Length];
    }

    public ReadOnlyMemory<byte> Encoded { get; }

    public CachedObservation[] Items => items ??= Decode();

    /// <summary>Equal for equal inputs in any order.</summary>
    public Digest Digest =>
        digest ??= Entries().Aggregate(default(Digest), (sum, entry) => sum + Digest.Of(entry.Span));

    private CachedObservation[] Decode()
    {
        var reader = new ByteReader(Encoded);
        var all = new CachedObservation[reader.ReadCount()];
        for (var i = 0; i < all.Length; i++)
            all[i] = new(new((InputAspect)reader.ReadByte(), reader.ReadText()), reader.ReadDigest());
        return all;
    }

    private IEnumerable<ReadOnlyMemory<byte>> Entries()
    {
        var reader = new ByteReader(Encoded);
        for (var count = reader.ReadCount(); count > 0; count--)
        {
            var start = reader.Rest;
            _ = (reader.ReadByte(), reader.ReadBlock(), reader.ReadDigest());
            yield return start[..^reader.Rest.Length];
        }
    }
}
