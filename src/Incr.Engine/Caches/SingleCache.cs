namespace Incr.Engine.Caches;

/// <summary>What one step returned, which may hold further calls, and the facts that it rested on.</summary>
/// <param name="Call">The bytes whose hash is the key, with secrets redacted.</param>
/// <param name="Facts">All must hold for the result to stand.</param>
/// <param name="Result">Null if it calls a task that no longer exists.</param>
public sealed record SingleReduction(ReadOnlyMemory<byte> Call, Fact[] Facts, Expr? Result)
{
    /// <summary>False for a record of store format 6, whose call may hold a secret in plain text.</summary>
    public bool IsRedacted => HasSecret || Digest.Read(Call.Span) == StoredCall.WithoutSecrets;

    public bool HasSecret => Digest.Read(Call.Span) == StoredCall.WithSecrets;
}

/// <summary>The single reduction cache: a log of reductions, by key. No more of it is read than is needed.</summary>
/// <param name="keyLog">Holds only the keys; see <see cref="KeyIndex"/>.</param>
public sealed class SingleCache(ILog log, ILog keyLog, ExprCodec codec)
{
    private readonly Dictionary<Digest, StoredReduction> records = [];

    /// <summary>For each segment of the log, the facts that its latest writer has numbered.</summary>
    private readonly Dictionary<string, NumberedFacts> factsBySegment = [];

    private readonly List<NumberedFacts> allFacts = [];
    private KeyIndex index = new(keyLog);
    private RecordWriter writer = new(codec.World);
    private KeyLocation readUpTo;
    private int build = 1;

    public bool IsOvergrown => log.IsOvergrown || index.IsOvergrown;

    /// <summary>Whether the whole log has been read. If not, <see cref="Find"/> may have to read it all.</summary>
    public bool IsLoaded => readUpTo == KeyLocation.Database;

    /// <summary>
    /// Whether another build has appended records since this process first had some. Readers prefer the newer segment,
    /// so a long-lived process such as a watch should then compact the log and start a new segment.
    /// </summary>
    public bool IsOvertaken { get; private set; }

    /// <summary>Whether any record has been saved or read.</summary>
    public bool IsInUse => records.Count > 0;

    /// <summary>Reads all that is stored, and with it the stamps of every fact.</summary>
    public void Load()
    {
        Read(KeyLocation.Database);
        allFacts.ForEach(facts => facts.DecodeAll());
    }

    /// <summary>Takes in what other builds have stored since the last time.</summary>
    public void Refresh()
    {
        index.Refresh();
        readUpTo = KeyLocation.Nowhere;
    }

    /// <summary>
    /// Starts another build in this process. Records that other builds have stored since then replace its own.
    /// </summary>
    public void Renew()
    {
        build++;
        Refresh();
        Load();
    }

    /// <summary>Appends the newly saved reductions to the log. Until then, only this build has them.</summary>
    public void Flush()
    {
        if (writer.Entries.Length == 0)
            return;
        log.Append(writer.Entries.Written);
        index.Flush();
        writer.Entries.Clear();
    }

    public SingleReduction? Find(Digest key)
    {
        var location = index.Find(key);
        Read(location);
        if (location != KeyLocation.Nowhere && !records.ContainsKey(key))
            Read(KeyLocation.Database);
        if (!records.TryGetValue(key, out var record))
            return null;
        var (call, facts, result) = record.Split();
        return new SingleReduction(call, facts, codec.Read(new ByteReader(result), own => facts[own]));
    }

    /// <summary>Forgets all records and reads the logs from their start. Call it after a commit.</summary>
    public void Reopen()
    {
        records.Clear();
        factsBySegment.Clear();
        allFacts.Clear();
        (writer, index, IsOvertaken) = (new(codec.World), new(keyLog), false);
        Refresh();
        Load();
    }

    /// <summary>Rewrites overgrown logs with only the reductions that are still wanted. Call it last.</summary>
    public void Compact(Func<IEnumerable<Digest>> wantedKeys, bool isForced)
    {
        if (!IsOvergrown && !isForced)
            return;
        Refresh();
        Read(KeyLocation.Database);
        var compacted = new RecordWriter(codec.World);
        var kept = wantedKeys().Distinct().Where(records.ContainsKey).ToList();
        foreach (var key in kept)
        {
            var (call, facts, result) = records[key].Split();
            compacted.Add(key, call.Span, facts, result.Span);
        }

        log.Replace(compacted.Entries.Written);
        index.Replace(kept);
    }

    internal void Save(Step step, Expr returned)
    {
        var result = new ByteWriter();
        if (!ExprCodec.TryWrite(result, returned, [.. step.Facts]))
            return;

        var call = new ByteWriter();
        StoredCall.Write(call, step.Arguments, codec.Redactor);
        var body = writer.Add(step.Key, call.Written, step.Facts, result.Written);
        records[step.Key] = new StoredReduction(body.ToArray(), writer.Facts, Segment: null, SavedIn: build);
        index.Add(step.Key);
    }

    private void Read(KeyLocation upTo)
    {
        if (readUpTo >= upTo)
            return;
        var parts = log.ReadNew(onlyAtHand: (readUpTo = upTo) == KeyLocation.Journal);
        IsOvertaken |= parts.Count > 0 && records.Count > 0;
        foreach (var part in parts)
            Read(part);
    }

    private void Read(LogPart part)
    {
        var numbered = factsBySegment.GetValueOrDefault(part.Segment) ?? Begin();
        for (var reader = new ByteReader(part.Entries); !reader.AtEnd;)
        {
            var entry = (LogEntryKind)reader.ReadByte();
            if (entry == LogEntryKind.NewWriter)
                numbered = Begin();
            else if (entry == LogEntryKind.Fact)
                numbered.Add(reader);
            else if ((reader.ReadDigest(), reader.ReadBlock()) is var (key, body) && IsNewer(key))
                records[key] = new StoredReduction(body, numbered, part.Segment);
        }

        NumberedFacts Begin()
        {
            allFacts.Add(factsBySegment[part.Segment] = new NumberedFacts(codec.World));
            return allFacts[^1];
        }

        bool IsNewer(Digest key) =>
            !records.TryGetValue(key, out var known)
            || (known.SavedIn != build && !(part.IsFromDatabase && IsYounger(known.Segment)));

        bool IsYounger(string? segment) => string.CompareOrdinal(segment, part.Segment) > 0;
    }
}
