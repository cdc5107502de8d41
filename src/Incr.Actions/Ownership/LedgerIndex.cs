namespace Incr.Actions.Ownership;

/// <summary>
/// A ledger's entries, by path and by owner. A build asks about few of them, so they stay encoded: most in the tables
/// of the last compaction, and newer ones in a dictionary under the hash of their path.
/// </summary>
public sealed class LedgerIndex
{
    private readonly Dictionary<Digest, (ReadOnlyMemory<byte> Encoded, string? Segment)> recent = [];

    /// <summary>For each command, the side files that it has written since the last compaction.</summary>
    private readonly Dictionary<string, HashSet<string>> recentSides = [];

    private (Table Entries, Table Sides)? compacted;

    /// <summary>Whether a command may have patched another command's side file.</summary>
    public bool HasPatched { get; private set; }

    public IEnumerable<LedgerEntry> All =>
        Enumerable
            .Range(0, compacted?.Entries.Count ?? 0)
            .Select(row => compacted!.Value.Entries[row])
            .Where(encoded => !recent.ContainsKey(LedgerCodec.Peek(encoded).Path))
            .Select(LedgerCodec.Decode)
            .Concat(recent.Keys.Select(path => Find(path).Decode()).OfType<LedgerEntry>());

    /// <summary>Encodes entries as tables. An empty block marks their start, since no entry is empty.</summary>
    public static ReadOnlySpan<byte> Compact(IEnumerable<LedgerEntry> all)
    {
        var (entries, sides, hasPatched) = (new TableWriter(), new TableWriter(), false);
        foreach (var entry in all)
        {
            entries.Add(Digest.Of(entry.Path).Bytes, LedgerCodec.Encode(entry).Span);
            foreach (var writer in WritersOf(entry))
                sides.Add(Digest.Of(writer).Bytes, ByteText.Encode(entry.Path));
            hasPatched |= entry is { Owner: not null, IsPatched: true };
        }

        var bytes = new ByteWriter(entries.Size + sides.Size);
        bytes.WriteBlock([]);
        bytes.WriteFlag(hasPatched);
        entries.WriteTo(bytes);
        sides.WriteTo(bytes);
        return bytes.Written;
    }

    /// <param name="path">The digest of a path.</param>
    public EncodedEntry Find(Digest path) =>
        new(
            compacted is (var entries, _) && entries.Find(path.Bytes) is >= 0 and var row ? entries[row] : default,
            recent.GetValueOrDefault(path).Encoded
        );

    /// <summary>The paths that have ever been a command's side files or folders.</summary>
    public IEnumerable<string> SideFilesOf(string owner)
    {
        var (paths, key) = (new List<string>(), Digest.Of(owner));
        for (var row = -1; compacted is (_, var sides) && (row = sides.Find(key.Bytes, row)) >= 0;)
            paths.Add(ByteText.Decode(sides.ValueOf(row)));
        return recentSides.TryGetValue(owner, out var more) ? paths.Union(more) : paths;
    }

    /// <summary>Adds an entry that this build has just written, which replaces any other for its path.</summary>
    public void Put(LedgerEntry entry, ReadOnlyMemory<byte> encoded)
    {
        recent[Digest.Of(entry.Path)] = (encoded, null);
        Index(entry);
    }

    public void Read(LogPart part)
    {
        for (var reader = new ByteReader(part.Entries); !reader.AtEnd;)
        {
            if (reader.ReadBlock() is { Length: > 0 } encoded)
            {
                Add(encoded, part.Segment);
                continue;
            }

            HasPatched |= reader.ReadFlag();
            var tables = (Entries: new Table(reader), Sides: new Table(reader));

            // If two builds compacted the ledger at once, the second one's entries are merged in one by one.
            for (var row = 0; compacted is not null && row < tables.Entries.Count; row++)
                Add(tables.Entries[row], part.Segment);
            compacted ??= tables;
        }
    }

    private static IEnumerable<string> WritersOf(LedgerEntry entry) =>
        entry.Owner is null ? [] : entry.Versions.Select(version => version.Writer).Append(entry.Owner).Distinct();

    private void Add(ReadOnlyMemory<byte> encoded, string segment)
    {
        var (path, hasOwner) = LedgerCodec.Peek(encoded);
        if (hasOwner)
            Index(LedgerCodec.Decode(encoded));

        // Within a segment the later entry wins. Between segments, the one with the later time does.
        var isLatest =
            !recent.TryGetValue(path, out var known)
            || known.Segment == segment
            || LedgerCodec.Decode(known.Encoded).Written < LedgerCodec.Decode(encoded).Written;
        if (isLatest)
            recent[path] = (encoded, segment);
    }

    private void Index(LedgerEntry entry)
    {
        HasPatched |= entry is { Owner: not null, IsPatched: true };
        foreach (var writer in WritersOf(entry))
            recentSides.GetOrAdd(writer, _ => []).Add(entry.Path);
    }

    /// <summary>A path's encoded entries, each empty if there is none. Decoding them needs no lock.</summary>
    public readonly record struct EncodedEntry(ReadOnlyMemory<byte> Compacted, ReadOnlyMemory<byte> Recent)
    {
        public LedgerEntry? Decode()
        {
            var old = Compacted.IsEmpty ? null : LedgerCodec.Decode(Compacted);
            var since = Recent.IsEmpty ? null : LedgerCodec.Decode(Recent);
            return since is null || old?.Written > since.Written ? old : since;
        }
    }
}
