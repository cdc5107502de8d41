namespace Incr.Remote.Sharing;

/// <summary>
/// What the shared cache holds under a key: its runs, and the SHA-256 of each of their files. The server is not told of
/// these files, so evicting one run's file does not invalidate the other runs.
/// </summary>
internal sealed record Manifest(List<CachedRun> Runs, Dictionary<Digest, BlobId> Contents)
{
    public const int Limit = 16 << 20;

    /// <summary>Kept low, since each look-up fetches all runs, at about 10 KB for a compile.</summary>
    private const int MostRuns = 16;

    /// <summary>Part of every key, so that releases with different formats can share a server.</summary>
    private const int Format = 2;

    public static Manifest Empty => new([], []);

    public static string NameOf(Digest key, int format = Format) =>
        BlobId.Of(ByteText.Encode($"incr shared runs {format}\n{key}")).Hash;

    /// <summary>
    /// The SHA-256 that stands for an environment on a server. incr's own digest is not one-way, and the values may be
    /// secret.
    /// </summary>
    public static Digest Concealed(Digest environment, Digest key) =>
        Digest.Parse(BlobId.Of(ByteText.Encode($"{environment}{key}")).Hash[..(2 * Digest.Size)])!.Value;

    /// <exception cref="InvalidDataException">The bytes are no manifest for this key.</exception>
    public static Manifest Decode(Digest key, byte[] bytes)
    {
        try
        {
            var (reader, contents) = (new ByteReader(bytes), new Dictionary<Digest, BlobId>());
            var runs = RunCodec.Decode(key, reader.ReadBlock().ToArray());
            while (!reader.AtEnd)
                contents[reader.ReadDigest()] = new BlobId(reader.ReadText(), reader.ReadNumber());
            if (runs is not null && runs.SelectMany(run => run.Files).All(IsListed))
                return new Manifest(runs, contents);

            bool IsListed(CachedItem file) =>
                contents.TryGetValue(file.Content, out var blob) && blob.Size == file.Size;
        }
        catch (Exception error) when (error is IndexOutOfRangeException or ArgumentOutOfRangeException)
        {
            // It is refused below.
        }

        throw ProtoMessages.Malformed();
    }

    public byte[] Encode(Digest key)
    {
        var bytes = new ByteWriter();
        bytes.WriteBlock(RunCodec.Encode(key, Runs).Span);
        foreach (var content in Runs.SelectMany(run => run.Files).Select(file => file.Content).Distinct())
        {
            bytes.WriteDigest(content);
            bytes.WriteText(Contents[content].Hash);
            bytes.WriteNumber(Contents[content].Size);
        }

        return bytes.Written.ToArray();
    }

    public Manifest With(CachedRun run, Dictionary<Digest, BlobId> contents) =>
        new(
            [run, .. Runs.Where(other => !other.AnswersSameLookup(run)).Take(MostRuns - 1)],
            contents.UnionBy(Contents, each => each.Key).ToDictionary()
        );
}
