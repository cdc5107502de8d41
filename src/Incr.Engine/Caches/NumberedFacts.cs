namespace Incr.Engine.Caches;

/// <summary>The facts that one writer has put in the log, by number. Each is decoded at its first use.</summary>
internal sealed class NumberedFacts
{
    private readonly List<(ReadOnlyMemory<byte> Encoded, PlainFact Plain)> facts = [];

    public int Count => facts.Count;

    public PlainFact this[int number]
    {
        get
        {
            ref var fact = ref CollectionsMarshal.AsSpan(facts)[number];
            if (fact.Plain.Name is null)
                fact.Plain = PlainFact.Read(new ByteReader(fact.Encoded));
            return fact.Plain;
        }
    }

    public void Add(PlainFact fact) => facts.Add((default, fact));

    public void Add(ByteReader reader)
    {
        facts.Add((reader.Rest, default));
        PlainFact.Skip(reader);
    }

    public IEnumerable<Reading> ReadingsOf(byte sense) =>
        facts
            .Where(fact => fact.Encoded.Span is [var tag, ..] && tag == sense)
            .Select(fact => PlainFact.Skip(new ByteReader(fact.Encoded)));
}
