namespace Incr.Engine.Caches;

/// <summary>The facts that one writer has put in the log, by number. Each is decoded at its first use.</summary>
internal sealed class NumberedFacts
{
    private readonly List<(ReadOnlyMemory<byte> Encoded, Fact? Decoded)> facts = [];
    private int decodedUpTo;

    public int Count => facts.Count;

    public Fact Get(int number, World world)
    {
        ref var fact = ref CollectionsMarshal.AsSpan(facts)[number];
        return world.Own(fact.Decoded ??= world.ReadStampedFact(new ByteReader(fact.Encoded)));
    }

    public void Add(Fact fact) => facts.Add((default, fact));

    public void Add(ByteReader reader)
    {
        facts.Add((reader.Rest, null));
        Fact.SkipStamped(reader);
    }

    public void DecodeAll(World world)
    {
        for (; decodedUpTo < Count; decodedUpTo++)
            Get(decodedUpTo, world);
    }

    public IEnumerable<Reading> ReadingsOf(byte sense) =>
        facts
            .Where(fact => fact.Encoded.Span is [var tag, ..] && tag == sense)
            .Select(fact => Fact.SkipStamped(new ByteReader(fact.Encoded)));
}
