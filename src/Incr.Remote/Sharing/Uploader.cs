namespace Incr.Remote.Sharing;

/// <summary>Uploads runs to the shared cache in the background, unless they may hold something private.</summary>
/// <param name="read">Fetches the manifest that the server has under a key.</param>
internal sealed class Uploader(
    IDisk disk,
    OutputCache cache,
    UploadPolicy uploadPolicy,
    TrafficCounter traffic,
    ISharedStore store,
    CircuitBreaker breaker,
    Func<Digest, Manifest> read
)
{
    private const int MostUploads = 4;

    /// <summary>nginx's default limit on an upload. A refusal from this size up may be for the size alone.</summary>
    private const int Large = 1 << 20;

    /// <summary>How long a finished build waits, beyond the time that its results took to make.</summary>
    private static readonly TimeSpan GracePeriod = TimeSpan.FromSeconds(10);

    private readonly BackgroundRequests uploads = new(MostUploads);
    private TimeSpan timeToBuild;

    /// <summary>
    /// Uploads of this size or more are skipped, since the server has refused one. Zero stops them all.
    /// </summary>
    private long refused = long.MaxValue;

    private ContentStore Local => cache.Folder.Contents;

    /// <summary>Queues a run for upload. The caller has checked that no secret went into it.</summary>
    public void Offer(Digest storedKey, BuildAction action, CachedRun run)
    {
        if (MayBePrivate(run, action) || OutputPathCheck.FindStray(run, action, disk) is not null)
            return;
        timeToBuild += run.Duration;
        var concealed = run.ForOthers with { Environment = Manifest.Concealed(run.Environment, storedKey) };
        uploads.Add(() =>
            Upload(storedKey, concealed, [.. uploadPolicy.SecretsOf(action).Select(text => ByteText.Encode(text))])
        );
    }

    public void Finish()
    {
        if (!uploads.WaitForAll(GracePeriod + timeToBuild))
        {
            breaker.Break("it is too slow to take this build's results");
            uploads.WaitForAll(Timeout.InfiniteTimeSpan);
        }

        (timeToBuild, refused) = (TimeSpan.Zero, long.MaxValue);
    }

    /// <summary>Whether an output is private. Under a private umask all are, so only compiled files are sent.</summary>
    private bool MayBePrivate(CachedRun run, BuildAction action) =>
        run.Items.Any(item => item.Kind != FileKind.Link && Modes.IsOwnersAlone(item.Mode))
        && !(
            uploadPolicy.IsAllPrivate
            && run.Items[0] is { Kind: FileKind.File, IsCompiled: true }
            && run.Environment == cache.Environments.EnvironmentsThatFit(action)[^1]
        );

    /// <summary>The contents go first, so that no reader finds a run without them.</summary>
    private void Upload(Digest storedKey, CachedRun run, byte[][] secrets)
    {
        var (contents, record) = (new Dictionary<Digest, BlobId>(), RunCodec.Encode(storedKey, [run]));
        if (refused == 0 || breaker.IsBroken || Array.Exists(secrets, secret => record.Span.IndexOf(secret) >= 0))
            return;
        foreach (var content in run.Files.Select(file => file.Content).Distinct())
        {
            if (Identify(content, secrets) is not { } blob)
                return;
            contents[content] = blob;
        }

        if (!contents.All(each => Write(each.Value, () => Local.Open(each.Key))))
            return;

        // If two builds add to one key at once, one of the two runs is lost.
        var bytes = read(storedKey).With(run, contents).Encode(storedKey);
        var manifest = BlobId.Of(bytes);
        if (Write(manifest, () => new MemoryStream(bytes)))
            TryWrite(0, cancel => store.Link(Manifest.NameOf(storedKey), manifest, cancel));
    }

    /// <returns>Null if the file holds a secret, or the output cache has lost it meanwhile.</returns>
    private BlobId? Identify(Digest content, byte[][] secrets) =>
        FileErrors.OrDefault<BlobId?>(() =>
        {
            if (!Local.TryCopy(content, Stream.Null))
                return null;
            using var stream = Local.Open(content);
            var (blob, copied) = BlobHashing.Identify(stream, secrets);
            return copied.HasSought ? null : blob;
        });

    /// <summary>
    /// Uploads even a blob that the server has, since a damaged copy there may be why this run was needed.
    /// </summary>
    private bool Write(BlobId blob, Func<Stream> open) =>
        blob.Size == 0 || TryWrite(blob.Size, cancel => store.Write(blob, open, cancel));

    private bool TryWrite(long size, Action<CancellationToken> write) =>
        size < refused
        && breaker.Try(
            size,
            cancel =>
            {
                write(cancel);
                traffic.Add(new(Uploaded: size));
                return true;
            },
            onFault: cause =>
            {
                // The circuit stays closed: a server that is full or read-only still has results to give.
                refused = size < Large ? 0 : Math.Min(refused, size);
                breaker.Warn($"cannot write to the shared cache at {store.Name}: {cause}");
            }
        );
}
