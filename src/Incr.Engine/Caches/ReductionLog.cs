namespace Incr.Engine.Caches;

/// <summary>
/// The stored single reductions, by key. No more of the log is read than is needed. The builds in one process share
/// it, each through a <see cref="SingleCache"/> of its own. Safe on any thread.
/// </summary>
/// <param name="keyLog">Holds only the keys; see <see cref="KeyIndex"/>.</param>
public sealed class ReductionLog(ILog log, ILog keyLog)
{
    private readonly Lock gate = new();
    private readonly Dictionary<Digest, StoredReduction> records = [];

    /// <summary>For each segment of the log, the facts that its latest writer has numbered.</summary>
    private readonly Dictionary<string, NumberedFacts> factsBySegment = [];

    private readonly List<NumberedFacts> allFacts = [];
    private KeyIndex index = new(keyLog);
    private RecordWriter writer = new();
    private KeyLocation readUpTo;

    /// <summary>How far it took to find the records that have been asked for since the log was opened.</summary>
    private KeyLocation neededUpTo;

    private int build = 1;

    public bool IsOvergrown => log.IsOvergrown || index.IsOvergrown;

    /// <summary>Whether the whole log has been read. If not, finding a record may mean reading it all.</summary>
    public bool IsLoaded => readUpTo == KeyLocation.Database;

    /// <summary>Takes in what other processes have stored since the last time.</summary>
    public void Refresh()
    {
        lock (gate)
        {
            // Whatever is read from here on was written after the records that this process has flushed.
            if (readUpTo >= KeyLocation.Journal && writer.Entries.Length == 0)
                build++;
            index.Refresh();
            readUpTo = KeyLocation.Nowhere;
        }
    }

    /// <summary>Starts another round of a watch. What others have stored since then replaces its records.</summary>
    public void Renew()
    {
        build++;
        Refresh();
    }

    /// <summary>Appends the newly saved reductions to the log. Until then, only this process has them.</summary>
    public void Flush()
    {
        lock (gate)
        {
            if (writer.Entries.Length == 0)
                return;
            log.Append(writer.Entries.Written);
            index.Flush();
            writer.Entries.Clear();
        }
    }

    /// <summary>The stored readings of one sense, without their subjects, which are costly to decode.</summary>
    public List<Reading> ReadingsOf(byte sense)
    {
        lock (gate)
        {
            Read(KeyLocation.Database);
            return [.. allFacts.SelectMany(facts => facts.ReadingsOf(sense))];
        }
    }

    /// <summary>
    /// Forgets all records. Call it after a commit. As much is read again as the last round has needed, since the next
    /// one is likely to need the same, and until then there is time.
    /// </summary>
    public void Reopen()
    {
        records.Clear();
        factsBySegment.Clear();
        allFacts.Clear();
        (writer, index) = (new(), new(keyLog));
        Refresh();
        Read(neededUpTo);
        neededUpTo = KeyLocation.Nowhere;
    }

    /// <summary>Rewrites the logs with only the reductions that are still wanted. Call it last.</summary>
    internal void Compact(LogReader reader, Func<IEnumerable<Digest>> wantedKeys)
    {
        using var _ = gate.EnterScope();
        Refresh();
        Read(KeyLocation.Database);
        var compacted = new RecordWriter();
        var kept = wantedKeys().Distinct().Where(records.ContainsKey).ToList();
        foreach (var key in kept)
        {
            var (call, facts, result) = records[key].Split(reader);
            compacted.Add(key, call.Span, facts, result.Span);
        }

        log.Replace(compacted.Entries.Written);
        index.Replace(kept);
    }

    /// <summary>Reads all that is stored, and gives a world the stamp of every fact.</summary>
    internal void LoadInto(LogReader reader)
    {
        lock (gate)
        {
            Read(KeyLocation.Database);
            allFacts.ForEach(reader.ImportAll);
        }
    }

    internal (ReadOnlyMemory<byte> Call, Fact[] Facts, ReadOnlyMemory<byte> Result)? Find(Digest key, LogReader reader)
    {
        lock (gate)
        {
            if (!records.TryGetValue(key, out var record) || record.SavedIn != build)
            {
                var location = index.Find(key);
                Read(location);
                neededUpTo = location > neededUpTo ? location : neededUpTo;
                if (location != KeyLocation.Nowhere && !records.ContainsKey(key))
                    Read(KeyLocation.Database);
            }

            return records.TryGetValue(key, out record) ? record.Split(reader) : null;
        }
    }

    internal void Add(
        Digest key,
        ReadOnlySpan<byte> call,
        IReadOnlyList<Fact> facts,
        ReadOnlySpan<byte> result,
        LogReader from
    )
    {
        lock (gate)
        {
            // An inner build's record must yield to that of a later one, so none that is older may be left unread.
            if (!from.IsOwner)
                Read(KeyLocation.Journal);
            var body = writer.Add(key, call, facts, result);
            records[key] = new StoredReduction(body.ToArray(), writer.Facts, Segment: null, SavedIn: build);
            index.Add(key);
        }
    }

    private void Read(KeyLocation upTo)
    {
        if (readUpTo >= upTo)
            return;
        var parts = log.ReadNew(onlyAtHand: (readUpTo = upTo) == KeyLocation.Journal);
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
            allFacts.Add(factsBySegment[part.Segment] = new());
            return allFacts[^1];
        }

        bool IsNewer(Digest key) =>
            !records.TryGetValue(key, out var known)
            || (known.SavedIn != build && !(part.IsFromDatabase && IsYounger(known.Segment)));

        bool IsYounger(string? segment) => segment is null || string.CompareOrdinal(segment, part.Segment) > 0;
    }
}
