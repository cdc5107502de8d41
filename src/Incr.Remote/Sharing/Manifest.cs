namespace Incr.Remote.Sharing;

/// <summary>
/// What the shared cache holds under a key: its runs, and the SHA-256 of each content that they name. The contents are
/// not named to the server, so that losing one run's does not lose the others.
/// </summary>
internal sealed record Manifest(List<CachedRun> Runs, Dictionary<Digest, BlobId> Contents)
{
    public const int Limit = 16 << 20;

    /// <summary>Each look-up fetches them all, at about 10 KB for a compile.</summary>
    private const int MostRuns = 16;

    /// <summary>It goes into every key, so that incrs of two formats can share a server.</summary>
    private const int Format = 2;

    public static Manifest Empty => new([], []);

    public static string NameOf(Digest key, int format = Format) =>
        BlobId.Of(ByteText.Encode($"incr shared runs {format}\n{key}")).Hash;

    /// <summary>
    /// The digest of an environment is quick and not one-way, and its values may be secret. This is what stands for it
    /// on a server.
    /// </summary>
    public static Digest Concealed(Digest environment, Digest key) =>
        Digest.Parse(BlobId.Of(ByteText.Encode($"{environment}{key}")).Hash[..(2 * Digest.Size)])!.Value;

    /// <exception cref="InvalidDataException">They are no manifest for this key.</exception>
    public static Manifest Decode(Digest key, byte[] bytes)
    {
        try
        {
            var (reader, contents) = (new ByteReader(bytes), new Dictionary<Digest, BlobId>());
            var runs = RunCodec.Decode(key, reader.ReadBlock().ToArray());
            while (!reader.AtEnd)
                contents[reader.ReadDigest()] = new BlobId(reader.ReadText(), reader.ReadNumber());
            if (
                runs?.SelectMany(run => run.Files)
                    .All(file => contents.TryGetValue(file.Content, out var blob) && blob.Size == file.Size) == true
            )
            {
                return new Manifest(runs, contents);
            }
        }
        catch (Exception error) when (error is IndexOutOfRangeException or ArgumentOutOfRangeException)
        {
            // It is refused below.
        }

        throw Wire.Nonsense();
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

    /// <summary>The new run comes first, and the oldest may go.</summary>
    public Manifest With(CachedRun run, Dictionary<Digest, BlobId> contents) =>
        new(
            [run, .. Runs.Where(other => !other.AnswersSameLookup(run)).Take(MostRuns - 1)],
            contents.UnionBy(Contents, each => each.Key).ToDictionary()
        );
}
