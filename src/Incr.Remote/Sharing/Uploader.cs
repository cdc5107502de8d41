namespace Incr.Remote.Sharing;

/// <summary>Gives the shared cache those runs that may leave this machine, beside the build.</summary>
/// <param name="read">Gives what the store has under a key.</param>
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

    /// <summary>nginx's limit, unless it is told another.</summary>
    private const int Large = 1 << 20;

    /// <summary>How long a finished build waits, beyond the time that its results took to make.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly BackgroundRequests uploads = new(MostUploads);
    private TimeSpan worth;

    /// <summary>The least size that has been refused. A server may refuse only large files.</summary>
    private long refused = long.MaxValue;

    private CacheFolder Local => cache.Folder;

    /// <summary>Not for a run for which <see cref="UploadPolicy"/> holds.</summary>
    public void Offer(Digest storedKey, BuildAction action, CachedRun run)
    {
        if (MayBePrivate(run, action) || OutputPathCheck.FindStray(run, action, disk) is not null)
            return;
        worth += run.Duration;
        var veiled = run with { Environment = Manifest.Concealed(run.Environment, storedKey), UsedAt = 0 };
        uploads.Add(() =>
            Upload(storedKey, veiled, [.. uploadPolicy.SecretsOf(action).Select(text => ByteText.Encode(text))])
        );
    }

    public void Finish()
    {
        if (!uploads.WaitForAll(Patience + worth))
        {
            breaker.Break("it is too slow to take this build's results");
            uploads.WaitForAll(Timeout.InfiniteTimeSpan);
        }

        (worth, refused) = (TimeSpan.Zero, long.MaxValue);
    }

    /// <summary>Under a private umask a key looks like any file, so only what is plainly compiled goes.</summary>
    private bool MayBePrivate(CachedRun run, BuildAction action) =>
        run.Items.Any(item => item.Kind != FileKind.Link && Modes.IsOwnersAlone(item.Mode))
        && !(
            uploadPolicy.IsAllPrivate
            && run.Items[0] is { Kind: FileKind.File, IsCompiled: true }
            && run.Environment == cache.NonHermetic.EnvironmentsThatFit(action)[^1]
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

        if (!contents.All(each => Write(each.Value, () => Local.OpenContent(each.Key))))
            return;

        // Of two builds that add to one key at once, one loses its run.
        var bytes = read(storedKey).With(run, contents).Encode(storedKey);
        var manifest = BlobId.Of(bytes);
        if (Write(manifest, () => new MemoryStream(bytes)))
            TryWrite(0, cancel => store.Link(Manifest.NameOf(storedKey), manifest, cancel));
    }

    /// <returns>Null if it holds a secret, or the output cache has lost it meanwhile.</returns>
    private BlobId? Identify(Digest content, byte[][] secrets)
    {
        try
        {
            using var stream = Local.OpenContent(content);
            var (blob, copied) = Blobs.Identify(stream, secrets);
            return copied.Digest == content && !copied.HasSought ? blob : null;
        }
        catch (IOException)
        {
            return null;
        }
    }

    /// <summary>Even if it is there already, since that may be the damaged one that has led to this run.</summary>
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
                // One that is full, or lets this user only read, still has results to give.
                refused = size < Large ? 0 : Math.Min(refused, size);
                breaker.Warn($"cannot write to the shared cache at {store.Name}: {cause}");
            }
        );
}
