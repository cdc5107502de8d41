namespace Incr.Engine.Caches;

/// <summary>Where in the log of single reductions a key may be found.</summary>
internal enum KeyLocation
{
    Nowhere,
    Journal,
    Database,
}

/// <summary>
/// The keys of the single reductions, in a log of their own. After an edit the keys that a build asks for are new, and
/// this index says so without the much larger log of reductions being read.
/// </summary>
internal sealed class KeyIndex(ILog log)
{
    /// <summary>Stands in the log before a table of keys. No real key is all zeros.</summary>
    private static readonly Digest TableMark = new(0, 0);

    private readonly HashSet<Digest> recent = [];
    private readonly List<Table> compacted = [];
    private readonly ByteWriter unflushed = new();
    private bool isRead;

    public bool IsOvergrown => log.IsOvergrown;

    public KeyLocation Find(Digest key)
    {
        if (!isRead)
            Refresh();
        return recent.Contains(key) ? KeyLocation.Journal
            : compacted.Exists(table => table.Find(key.Bytes) >= 0) ? KeyLocation.Database
            : KeyLocation.Nowhere;
    }

    public void Refresh()
    {
        isRead = true;
        foreach (var reader in log.ReadNew().Select(part => new ByteReader(part.Entries)))
        {
            while (!reader.AtEnd)
            {
                if (reader.ReadDigest() is var key && key != TableMark)
                {
                    recent.Add(key);
                    continue;
                }

                // A table covers the keys before it that compaction kept, and its records may be newer.
                compacted.Add(new Table(reader));
                recent.RemoveWhere(each => compacted[^1].Find(each.Bytes) >= 0);
            }
        }
    }

    public void Add(Digest key) => unflushed.WriteDigest(key);

    public void Flush()
    {
        log.Append(unflushed.Written);
        unflushed.Clear();
    }

    public void Replace(IEnumerable<Digest> keys)
    {
        var (table, writer) = (new TableWriter(), new ByteWriter());
        foreach (var key in keys)
            table.Add(key.Bytes, []);
        writer.WriteDigest(TableMark);
        table.WriteTo(writer);
        log.Replace(writer.Written);
    }
}
