namespace Incr.Engine.Caches;

/// <summary>The facts that one writer has put in the log, by number. Each is decoded at its first use.</summary>
internal sealed class NumberedFacts
{
    private readonly List<(ReadOnlyMemory<byte> Encoded, PlainFact Plain, Fact? Decoded)> facts = [];
    private int decodedUpTo;

    public int Count => facts.Count;

    public Fact Get(int number, LogReader reader)
    {
        ref var fact = ref CollectionsMarshal.AsSpan(facts)[number];
        if (fact.Plain.Name is null)
            fact.Plain = PlainFact.Read(new ByteReader(fact.Encoded));
        return reader.IsOwner ? fact.Decoded ??= reader.World.Import(fact.Plain) : reader.World.Import(fact.Plain);
    }

    public void Add(Fact fact, LogReader reader) => facts.Add((default, fact.Plain, reader.IsOwner ? fact : null));

    public void Add(ByteReader reader)
    {
        facts.Add((reader.Rest, default, null));
        PlainFact.Skip(reader);
    }

    public void DecodeAll(LogReader reader)
    {
        for (; decodedUpTo < Count; decodedUpTo++)
            Get(decodedUpTo, reader);
    }

    public IEnumerable<Reading> ReadingsOf(byte sense) =>
        facts
            .Where(fact => fact.Encoded.Span is [var tag, ..] && tag == sense)
            .Select(fact => PlainFact.Skip(new ByteReader(fact.Encoded)));
}

/// <summary>A build that uses a log.</summary>
/// <param name="IsOwner">
/// Whether the log lasts no longer than the build. Only then does it keep the build's facts, each of which holds on to
/// its whole world.
/// </param>
internal readonly record struct LogReader(World World, bool IsOwner);
