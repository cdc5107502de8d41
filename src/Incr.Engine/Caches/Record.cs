using System.Runtime.InteropServices;

namespace Incr.Engine;

/// <summary>The kinds of entry in the log of single reductions. These numbers are stored.</summary>
internal enum Entry : byte
{
    Fact = 1,
    Reduction,

    /// <summary>Another writer takes over, and numbers its facts from zero.</summary>
    NewWriter,
}

/// <summary>The facts that one writer has stated, by number. Each is decoded when it is first asked for.</summary>
internal sealed class StatedFacts(World world)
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

/// <summary>A single reduction as it is stored.</summary>
/// <param name="Body">The numbers of its facts, its call and its result.</param>
/// <param name="Stated">By its writer.</param>
/// <param name="Segment">That it was read from, if it was.</param>
/// <param name="SavedIn">The build of this process that saved it, if one did.</param>
internal readonly record struct Record(ReadOnlyMemory<byte> Body, StatedFacts Stated, string? Segment, int SavedIn = 0)
{
    public (ReadOnlyMemory<byte> Call, Fact[] Facts, ReadOnlyMemory<byte> Result) Split()
    {
        var reader = new ByteReader(Body);
        var facts = new Fact[reader.ReadCount()];
        for (var i = 0; i < facts.Length; i++)
            facts[i] = Stated[reader.ReadCount()];
        return (reader.ReadBlock(), facts, reader.ReadBlock());
    }
}

/// <summary>
/// Encodes single reductions. It states a fact once and then refers to it by number, so a header that a thousand
/// compiles read costs two bytes in each.
/// </summary>
internal sealed class RecordWriter(World world)
{
    private readonly Numbering numbering = new();
    private readonly ByteWriter body = new();
    private bool hasBegun;

    public ByteWriter Entries { get; } = new();

    public StatedFacts Stated { get; } = new(world);

    /// <returns>The body of the record.</returns>
    public ReadOnlySpan<byte> Add(
        Digest key,
        ReadOnlySpan<byte> call,
        IReadOnlyList<Fact> facts,
        ReadOnlySpan<byte> result
    )
    {
        if (!hasBegun)
            Entries.WriteByte((byte)Entry.NewWriter);
        hasBegun = true;
        body.Clear();
        body.WriteNumber(facts.Count);
        foreach (var fact in facts)
            body.WriteNumber(NumberOf(fact));
        body.WriteBlock(call);
        body.WriteBlock(result);

        Entries.WriteByte((byte)Entry.Reduction);
        Entries.WriteDigest(key);
        Entries.WriteBlock(body.Written);
        return body.Written;
    }

    private int NumberOf(Fact fact)
    {
        if (numbering.Find(fact.MarkInLog) is >= 0 and var number)
            return number;
        Entries.WriteByte((byte)Entry.Fact);
        fact.WriteStamped(Entries);
        fact.MarkInLog = numbering.MarkAs(Stated.Count);
        Stated.Add(fact);
        return Stated.Count - 1;
    }
}
