namespace Incr.Engine.Caches;

/// <summary>The kinds of entry in the log of single reductions. These numbers are stored.</summary>
internal enum LogEntryKind : byte
{
    Fact = 1,
    Reduction,

    /// <summary>Another writer takes over, and numbers its facts from zero.</summary>
    NewWriter,
}

/// <summary>
/// Encodes single reductions. It writes each fact once and then refers to it by number, so a header that a thousand
/// compiles read costs two bytes in each.
/// </summary>
internal sealed class RecordWriter
{
    private readonly Numbering numbering = new();
    private readonly ByteWriter body = new();
    private bool hasBegun;

    /// <summary>Each build in the process has its own objects for the same facts, which must share a number.</summary>
    private readonly Dictionary<PlainFact, int> numbers = [];

    public ByteWriter Entries { get; } = new();

    public NumberedFacts Facts { get; } = new();

    public ReadOnlySpan<byte> Add(
        Digest key,
        ReadOnlySpan<byte> call,
        IReadOnlyList<Fact> facts,
        ReadOnlySpan<byte> result
    )
    {
        if (!hasBegun)
            Entries.WriteByte((byte)LogEntryKind.NewWriter);
        hasBegun = true;
        body.Clear();
        body.WriteNumber(facts.Count);
        foreach (var fact in facts)
            body.WriteNumber(NumberOf(fact));
        body.WriteBlock(call);
        body.WriteBlock(result);

        Entries.WriteByte((byte)LogEntryKind.Reduction);
        Entries.WriteDigest(key);
        Entries.WriteBlock(body.Written);
        return body.Written;
    }

    private int NumberOf(Fact fact)
    {
        if (numbering.Find(fact.MarkInLog) is >= 0 and var marked)
            return marked;
        if (!numbers.TryGetValue(fact.Plain, out var number))
        {
            Entries.WriteByte((byte)LogEntryKind.Fact);
            fact.Plain.Write(Entries);
            numbers[fact.Plain] = number = Facts.Count;
            Facts.Add(fact.Plain);
        }

        fact.MarkInLog = numbering.MarkAs(number);
        return number;
    }
}
