namespace Incr.Storage;

/// <summary>
/// What the database holds: each blob's name and the digests of its chunks, in the order they were written.
/// </summary>
internal sealed class Catalog
{
    /// <summary>A LiteDB document for each step takes 43 times as long to read as chunks of this size.</summary>
    public const int ChunkSize = 64 << 10;

    private readonly OrderedDictionary<string, Blob> blobs = [];

    public IEnumerable<Blob> Blobs => blobs.Values;

    public IEnumerable<Digest> Chunks => Blobs.SelectMany(blob => blob.Chunks);

    /// <returns>Null if the bytes are damaged.</returns>
    public static Catalog? Decode(byte[] bytes)
    {
        if (Frames.Split(bytes, out _) is not [var content])
            return null;
        var catalog = new Catalog();
        for (var reader = new ByteReader(content); !reader.AtEnd;)
        {
            var (name, size) = (reader.ReadText(), reader.ReadCount());
            var chunks = reader.ReadRaw(ChunksIn(size) * Digest.Size).Span;
            catalog.Add(new Blob(name, size, [.. MemoryMarshal.Cast<byte, Digest>(chunks)]));
        }

        return catalog;
    }

    public static int ChunksIn(int size) => (size + ChunkSize - 1) / ChunkSize;

    public byte[] Encode()
    {
        var writer = new ByteWriter();
        foreach (var (name, size, chunks) in Blobs)
        {
            writer.WriteText(name);
            writer.WriteNumber(size);
            Array.ForEach(chunks, writer.WriteDigest);
        }

        return Frames.Wrap(writer.Written);
    }

    public Blob? Find(string name) => blobs.GetValueOrDefault(name);

    public void Add(Blob blob)
    {
        Remove(blob.Name);
        blobs.Add(blob.Name, blob);
    }

    public void Remove(string name) => blobs.Remove(name);
}

internal sealed record Blob(string Name, int Size, Digest[] Chunks)
{
    /// <summary>Whether the blob is a log's segment. Only the names of segments have a dot.</summary>
    public bool IsSegment => Name.Contains('.');
}
