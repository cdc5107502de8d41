namespace Incr.Engine.Caches;

/// <summary>The facts that one writer has put in the log, by number. Each is decoded at its first use.</summary>
internal sealed class NumberedFacts(World world)
{
    private readonly List<(ReadOnlyMemory<byte> Encoded, Fact? Decoded)> facts = [];
    private int decodedUpTo;

    public int Count => facts.Count;

    public Fact this[int number]
    {
        get
        {
            ref var fact = ref CollectionsMarshal.AsSpan(facts)[number];
            return fact.Decoded ??= world.ReadStampedFact(new ByteReader(fact.Encoded));
        }
    }

    public void Add(Fact fact) => facts.Add((default, fact));

    public void Add(ByteReader reader)
    {
        facts.Add((reader.Rest, null));
        Fact.SkipStamped(reader);
    }

    public void DecodeAll()
    {
        for (; decodedUpTo < Count; decodedUpTo++)
            _ = this[decodedUpTo];
    }
}
