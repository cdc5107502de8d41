namespace Incr.Storage;

/// <summary>
/// Named blobs in LiteDB, cut into chunks that are stored under their digests. The digests are the checksums that
/// LiteDB lacks, and rewriting a blob costs only the chunks that differ. A damaged blob reads as absent. Call its
/// methods only under a <see cref="Lease"/>; several threads may read at once.
/// </summary>
internal sealed class Database(StoreFolder folder, Action onDamage)
{
    private const string CatalogId = "catalog";

    private readonly HashSet<Digest> damagedChunks = [];
    private Snapshot? known;
    private bool isUnreadable;

    public bool NeedsRepair => isUnreadable || damagedChunks.Count > 0;

    /// <summary>Whether the lock file's list of segments was missing, so that LiteDB had to be opened.</summary>
    public bool LacksSummary { get; private set; }

    public void ReportDamage() => onDamage();

    /// <summary>Lists the log segments in the database, from the lock file's summary if that is whole.</summary>
    public List<Segment> Segments(Lease lease)
    {
        var segments = new List<Segment>();
        if (lease.Summary is not { } summary)
        {
            LacksSummary = File.Exists(folder.DataFile);
            Read(lease, isWanted: _ => false);
            return known?.Generation == lease.Generation ? SegmentsIn(known.Catalog) : segments;
        }

        for (var reader = new ByteReader(summary); !reader.AtEnd;)
            segments.Add(new(reader.ReadText(), reader.ReadCount()));
        return segments;
    }

    /// <returns>The blobs that were asked for and are whole, in the order they were written.</returns>
    public List<(string Name, byte[] Bytes)> Read(Lease lease, Func<Blob, bool> isWanted)
    {
        var found = new List<(string, byte[])>();
        var catalog = known is { } snapshot && snapshot.Generation == lease.Generation ? snapshot.Catalog : null;
        if (isUnreadable || catalog?.Blobs.Any(isWanted) == false || !File.Exists(folder.DataFile))
            return found;
        try
        {
            using var table = new LiteDbTable(folder, isReadOnly: true);
            known = new Snapshot(lease.Generation, catalog ??= ReadCatalog(table));
            foreach (var blob in catalog.Blobs.Where(isWanted))
            {
                if (ReadChunks(table, blob) is { } bytes)
                    found.Add((blob.Name, bytes));
            }
        }
        catch (InvalidDataException)
        {
            isUnreadable = true;
            onDamage();
        }

        return found;
    }

    /// <summary>Adds and removes blobs in one transaction.</summary>
    /// <param name="lease">An exclusive lease.</param>
    /// <param name="chooseRemoved">Given all the blobs, oldest first, returns the names of those to remove.</param>
    public void Write(
        Lease lease,
        IReadOnlyDictionary<string, ReadOnlyMemory<byte>> written,
        Func<IEnumerable<Blob>, IEnumerable<string>> chooseRemoved
    )
    {
        var summary = new ByteWriter();
        lease.StartGeneration();
        try
        {
            Commit(startsOver: isUnreadable || !File.Exists(folder.DataFile));
        }
        catch (InvalidDataException)
        {
            onDamage();
            Commit(startsOver: true);
        }

        lease.StartGeneration(summary.Written.ToArray());
        (isUnreadable, LacksSummary) = (false, false);
        damagedChunks.Clear();

        void Commit(bool startsOver)
        {
            if (startsOver)
                Array.ForEach([folder.DataLogFile, folder.DataFile], File.Delete);
            using var table = new LiteDbTable(folder, isReadOnly: false);
            var catalog = startsOver ? new Catalog() : ReadCatalog(table);
            var before = catalog.Chunks.ToHashSet();
            foreach (var blob in catalog.Blobs.Where(blob => damagedChunks.Overlaps(blob.Chunks)).ToList())
                catalog.Remove(blob.Name);

            var chunks = new Dictionary<Digest, ReadOnlyMemory<byte>>();
            foreach (var (name, bytes) in written)
                catalog.Add(Split(name, bytes, chunks));
            chooseRemoved(catalog.Blobs).ToList().ForEach(catalog.Remove);

            var after = catalog.Chunks.ToHashSet();
            var added = after.Where(digest => !before.Contains(digest) || damagedChunks.Contains(digest));
            table.Change(
                before.Except(after).Select(digest => $"{digest}"),
                added.Select(digest => ($"{digest}", chunks[digest].ToArray())).Append((CatalogId, catalog.Encode()))
            );
            foreach (var segment in SegmentsIn(catalog))
            {
                summary.WriteText(segment.Name);
                summary.WriteNumber(segment.Size);
            }
        }
    }

    private static List<Segment> SegmentsIn(Catalog catalog) =>
        [.. catalog.Blobs.Where(blob => blob.IsSegment).Select(blob => new Segment(blob.Name, blob.Size))];

    private static Blob Split(string name, ReadOnlyMemory<byte> bytes, Dictionary<Digest, ReadOnlyMemory<byte>> chunks)
    {
        var digests = new Digest[Catalog.ChunksIn(bytes.Length)];
        for (var i = 0; i < digests.Length; i++)
        {
            var rest = bytes[(i * Catalog.ChunkSize)..];
            var chunk = rest[..Math.Min(Catalog.ChunkSize, rest.Length)];
            chunks[digests[i] = Digest.Of(chunk.Span)] = chunk;
        }

        return new Blob(name, bytes.Length, digests);
    }

    /// <summary>
    /// Throws if a document is missing: LiteDB's index is then damaged, and only a new database cures that.
    /// </summary>
    private static byte[] Fetch(LiteDbTable table, string id) =>
        table.Find(id) ?? throw new InvalidDataException($"'{id}' is lost");

    private static Catalog ReadCatalog(LiteDbTable table) =>
        Catalog.Decode(Fetch(table, CatalogId)) ?? throw new InvalidDataException("the catalog is damaged");

    private byte[]? ReadChunks(LiteDbTable table, Blob blob)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(blob.Size);
        for (var i = 0; i < blob.Chunks.Length; i++)
        {
            var chunk = Fetch(table, $"{blob.Chunks[i]}");
            if (Digest.Of(chunk) != blob.Chunks[i])
            {
                lock (damagedChunks)
                    damagedChunks.Add(blob.Chunks[i]);
                onDamage();
                return null;
            }

            chunk.CopyTo(bytes, i * Catalog.ChunkSize);
        }

        return bytes;
    }

    private sealed record Snapshot(Guid Generation, Catalog Catalog);
}
