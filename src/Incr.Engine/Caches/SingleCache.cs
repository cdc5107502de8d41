namespace Incr.Engine;

/// <summary>What one step returned, which may hold further calls, and the facts that it rested on.</summary>
/// <param name="Call">The bytes whose hash is the key.</param>
/// <param name="Facts">All must hold for the result to stand.</param>
/// <param name="Result">Null if it calls a task that no longer exists.</param>
public sealed record SingleReduction(ReadOnlyMemory<byte> Call, Fact[] Facts, Expr? Result);

/// <summary>
/// The single reduction cache: a log of reductions, by key. Each writer states a fact once and then refers to it
/// by number, so a header that a thousand compiles read costs two bytes in each. Records are decoded on demand.
/// </summary>
public sealed class SingleCache(ILog log, ExprCodec codec)
{
    private readonly Dictionary<Digest, Record> records = [];
    private readonly Dictionary<string, List<Fact>> factsByWriter = [];
    private readonly Writer writer = new();
    private bool isLoaded;

    private enum Entry : byte { Fact = 1, Reduction }

    /// <summary>Takes in what has been stored since the last time.</summary>
    public void Refresh()
    {
        isLoaded = true;
        foreach (var part in log.ReadNew())
        {
            if (!factsByWriter.TryGetValue(part.Writer, out var facts))
                factsByWriter[part.Writer] = facts = [];
            for (var reader = new ByteReader(part.Entries); !reader.AtEnd;)
            {
                if ((Entry)reader.ReadByte() == Entry.Fact)
                    facts.Add(codec.World.ReadStampedFact(reader));
                else
                    records[reader.ReadDigest()] = new Record(reader.ReadBlock(), facts);
            }
        }
    }

    public SingleReduction? Find(Digest key)
    {
        if (!isLoaded)
            Refresh();
        if (!records.TryGetValue(key, out var record))
            return null;
        var (call, facts, result) = record.Split();
        return new SingleReduction(call, facts, codec.Read(new ByteReader(result)));
    }

    /// <summary>Rewrites an overgrown log with only the reductions that are still wanted. Call it last.</summary>
    public void Compact(Func<IEnumerable<Digest>> wantedKeys)
    {
        if (!isLoaded || !log.IsOvergrown)
            return;
        var compacted = new Writer();
        foreach (var key in wantedKeys().Distinct())
        {
            if (records.TryGetValue(key, out var record) && record.Split() is var (call, facts, result))
                compacted.Add(key, call.Span, facts, result.Span);
        }

        log.Replace(compacted.Entries.Written);
    }

    internal void Save(Step step, Expr returned)
    {
        var result = new ByteWriter();
        if (!ExprCodec.TryWrite(result, returned))
            return;
        if (!isLoaded)
            Refresh();

        var call = new ByteWriter();
        ExprCodec.WriteCall(call, step.Task, step.Arguments);
        writer.Entries.Clear();
        var body = writer.Add(step.Key, call.Written, step.Facts, result.Written);
        records[step.Key] = new Record(body.ToArray(), writer.Facts);
        log.Append(writer.Entries.Written);
    }

    private readonly record struct Record(ReadOnlyMemory<byte> Body, List<Fact> FactsOfWriter)
    {
        public (ReadOnlyMemory<byte> Call, Fact[] Facts, ReadOnlyMemory<byte> Result) Split()
        {
            var reader = new ByteReader(Body);
            var facts = new Fact[reader.ReadCount()];
            for (var i = 0; i < facts.Length; i++)
                facts[i] = FactsOfWriter[reader.ReadCount()];
            return (reader.ReadBlock(), facts, reader.ReadBlock());
        }
    }

    private sealed class Writer
    {
        private readonly Dictionary<Fact, int> numbers = [];
        private readonly ByteWriter body = new();

        public ByteWriter Entries { get; } = new();

        public List<Fact> Facts { get; } = [];

        /// <returns>The body of the record.</returns>
        public ReadOnlySpan<byte> Add(Digest key, ReadOnlySpan<byte> call, IReadOnlyList<Fact> facts, ReadOnlySpan<byte> result)
        {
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
            if (numbers.TryAdd(fact, Facts.Count))
            {
                Facts.Add(fact);
                Entries.WriteByte((byte)Entry.Fact);
                fact.WriteStamped(Entries);
            }

            return numbers[fact];
        }
    }
}
