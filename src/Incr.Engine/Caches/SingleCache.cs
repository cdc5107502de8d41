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
/// <param name="log">The reductions.</param>
/// <param name="index">
/// Their keys alone. After an edit every key is new, and this says so for a twentieth of the reading.
/// </param>
/// <param name="codec">Reads facts and results.</param>
public sealed class SingleCache(ILog log, ILog index, ExprCodec codec)
{
    private readonly Dictionary<Digest, Record> records = [];
    private readonly Dictionary<string, List<Fact>> factsByWriter = [];
    private readonly ByteWriter unflushedKeys = new();
    private Writer writer = new();
    private HashSet<Digest>? keys;
    private int build = 1;

    private enum Entry : byte
    {
        Fact = 1,
        Reduction,
    }

    public bool IsOvergrown => log.IsOvergrown || index.IsOvergrown;

    /// <summary>If not, finding a record means reading them all.</summary>
    public bool IsLoaded { get; private set; }

    /// <summary>
    /// Whether another build has stored something since this one first had records. Readers take the younger writer's
    /// word, so one that goes on for long should compact and start anew.
    /// </summary>
    public bool IsOvertaken { get; private set; }

    /// <summary>Reads all that is stored, and with it the stamps of every fact.</summary>
    public void Load()
    {
        if (IsLoaded)
            return;
        IsLoaded = true;
        var parts = log.ReadNew();
        IsOvertaken |= parts.Count > 0 && records.Count > 0;
        foreach (var part in parts)
        {
            if (!factsByWriter.TryGetValue(part.Writer, out var facts))
                factsByWriter[part.Writer] = facts = [];
            for (var reader = new ByteReader(part.Entries); !reader.AtEnd;)
            {
                if ((Entry)reader.ReadByte() == Entry.Fact)
                {
                    facts.Add(codec.World.ReadStampedFact(reader));
                }
                else if (
                    (reader.ReadDigest(), reader.ReadBlock()) is var (key, body)
                    && records.GetValueOrDefault(key).SavedIn != build
                )
                {
                    records[key] = new Record(body, facts);
                }
            }
        }
    }

    /// <summary>Takes in what other builds have stored since the last time.</summary>
    public void Refresh()
    {
        ReadKeys();
        IsLoaded = false;
    }

    /// <summary>For a new build in the same process. What others have stored since the last one is the newer.</summary>
    public void Renew()
    {
        build++;
        Refresh();
        Load();
    }

    /// <summary>
    /// Writes out the reductions that have been saved since the last time. Until then only this build has them.
    /// </summary>
    public void Flush()
    {
        if (unflushedKeys.Length == 0)
            return;
        log.Append(writer.Entries.Written);
        index.Append(unflushedKeys.Written);
        writer.Entries.Clear();
        unflushedKeys.Clear();
    }

    public SingleReduction? Find(Digest key)
    {
        if ((keys ?? ReadKeys()).Contains(key))
            Load();
        if (!records.TryGetValue(key, out var record))
            return null;
        var (call, facts, result) = record.Split();
        return new SingleReduction(call, facts, codec.Read(new ByteReader(result), facts));
    }

    /// <summary>With its facts as they would have to hold for a call of today.</summary>
    public SingleReduction? Find(Digest key, TaskDefinition task, object? aside) =>
        Find(key) is { } found
            ? found with
            {
                Facts = Array.ConvertAll(found.Facts, fact =>
                    task.MustRestate(fact) ? task.Restate(aside, fact) : fact
                ),
            }
            : null;

    /// <summary>For after the logs have been committed, when they are read from their start.</summary>
    public void Reopen()
    {
        records.Clear();
        factsByWriter.Clear();
        (writer, keys, IsLoaded, IsOvertaken) = (new(), null, false, false);
        ReadKeys();
        Load();
    }

    /// <summary>Rewrites overgrown logs with only the reductions that are still wanted. Call it last.</summary>
    public void Compact(Func<IEnumerable<Digest>> wantedKeys, bool isForced)
    {
        // A log that has not been read takes itself for larger than it was, so the first answer may be too eager.
        if (!IsOvergrown && !isForced)
            return;
        Refresh();
        Load();
        if (!IsOvergrown && !isForced)
            return;

        var (compacted, kept) = (new Writer(), new ByteWriter());
        foreach (var key in wantedKeys().Distinct().Where(records.ContainsKey))
        {
            var (call, facts, result) = records[key].Split();
            compacted.Add(key, call.Span, facts, result.Span);
            kept.WriteDigest(key);
        }

        log.Replace(compacted.Entries.Written);
        index.Replace(kept.Written);
    }

    internal void Save(Step step, Expr returned)
    {
        var result = new ByteWriter();
        if (!ExprCodec.TryWrite(result, returned, [.. step.Facts]))
            return;

        var call = new ByteWriter();
        ExprCodec.WriteCall(call, step.Task, step.Arguments);
        var body = writer.Add(step.Key, call.Written, step.Facts, result.Written);
        records[step.Key] = new Record(body.ToArray(), writer.Facts, SavedIn: build);
        unflushedKeys.WriteDigest(step.Key);
    }

    private HashSet<Digest> ReadKeys()
    {
        var parts = index.ReadNew();
        keys ??= new(parts.Sum(part => part.Entries.Length) / Digest.Size);
        foreach (var part in parts)
        {
            for (var reader = new ByteReader(part.Entries); !reader.AtEnd;)
                keys.Add(reader.ReadDigest());
        }

        return keys;
    }

    /// <summary>One that was saved in this build outranks any that is read, which may be older.</summary>
    private readonly record struct Record(ReadOnlyMemory<byte> Body, List<Fact> FactsOfWriter, int SavedIn = 0)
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
        public ReadOnlySpan<byte> Add(
            Digest key,
            ReadOnlySpan<byte> call,
            IReadOnlyList<Fact> facts,
            ReadOnlySpan<byte> result
        )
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
