using System.Diagnostics;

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
    private const int MostUploads = 16,
        MostTriesToAdd = 3;

    /// <summary>nginx's default limit on an upload. A refusal from this size up may be for the size alone.</summary>
    private const int Large = 1 << 20;

    /// <summary>In milliseconds: how long an upload waits to see whether another build writes over it.</summary>
    private const int LongestPause = 1000;

    /// <summary>How long a finished build waits, beyond the time that its results took to make.</summary>
    private static readonly TimeSpan GracePeriod = TimeSpan.FromSeconds(10);

    /// <summary>Each earlier result adds a second to the wait at the end of a build, up to this.</summary>
    private static readonly TimeSpan LongestForBacklog = TimeSpan.FromMinutes(5);

    private readonly BackgroundRequests uploads = new(MostUploads);
    private readonly ConcurrentQueue<UploadOutcome> outcomes = [];
    private readonly Lazy<bool> isFolderMissing = new(() => breaker.Try(0, store.IsMissing));
    private TimeSpan timeToBuild;

    /// <summary>
    /// Uploads of this size or more are skipped, since the server has refused one. Zero stops them all.
    /// </summary>
    private long refused = long.MaxValue;

    private ContentStore Local => cache.Folder.Contents;

    /// <summary>Queues a run for upload, unless it has to stay here.</summary>
    /// <param name="declared">The files that it read besides those that the run lists.</param>
    public void Offer(Upload upload, IEnumerable<string> declared)
    {
        var (action, key, run, _) = upload;
        if ((UploadPolicy.WhyBoundToMachine(action) ?? WhyHeldBack(action, run, declared)) is { } reason)
        {
            outcomes.Enqueue(new(upload, reason));
            return;
        }

        if (upload.IsNew || timeToBuild < LongestForBacklog)
            timeToBuild += upload.IsNew ? run.Duration : TimeSpan.FromSeconds(1);
        var concealed = run.ForOthers with { Environment = Manifest.Concealed(run.Environment, key) };
        uploads.Add(() =>
            outcomes.Enqueue(
                Send(upload, concealed, [.. uploadPolicy.SecretsOf(action).Select(text => ByteText.Encode(text))])
            )
        );
    }

    /// <summary>Waits for the uploads.</summary>
    /// <returns>What has become of each run that was offered since the last call.</returns>
    public UploadOutcome[] Finish()
    {
        if (!uploads.WaitForAll(GracePeriod + timeToBuild))
        {
            breaker.Break("it is too slow to take this build's results");
            uploads.WaitForAll(Timeout.InfiniteTimeSpan);
        }

        (timeToBuild, refused, var all) = (TimeSpan.Zero, long.MaxValue, outcomes.ToArray());
        outcomes.Clear();
        return all;
    }

    private string? WhyHeldBack(BuildAction action, CachedRun run, IEnumerable<string> declared) =>
        uploadPolicy.UsesSecret(action, declared, cache.Storage.Checkout.FromPlaceholders(run))
            ? UploadPolicy.SecretReason
        : MayBePrivate(run, action) ? "only its owner may read an output"
        : OutputPathCheck.FindStray(run, action, disk) is { } stray
            ? $"it leaves '{stray}', which its command does not name"
        : null;

    /// <summary>Whether an output is private. Under a private umask all are, so only compiled files are sent.</summary>
    private bool MayBePrivate(CachedRun run, BuildAction action) =>
        run.Items.Any(item => item.Kind != FileKind.Link && Modes.IsOwnersAlone(item.Mode))
        && !(
            uploadPolicy.IsAllPrivate
            && run.Items[0] is { Kind: FileKind.File, IsCompiled: true }
            && run.Environment == cache.Environments.EnvironmentsThatFit(action)[^1]
        );

    /// <summary>The contents go first, so that no reader finds a run without them.</summary>
    private UploadOutcome Send(Upload upload, CachedRun run, byte[][] secrets)
    {
        var (contents, record) = (new Dictionary<Digest, BlobId>(), RunCodec.Encode(upload.Key, [run]));
        var failure = new UploadOutcome(upload, "the shared cache could not be written", IsFinal: false);
        if (refused == 0 || breaker.SkipsRequests)
            return failure;
        if (Array.Exists(secrets, secret => record.Span.IndexOf(secret) >= 0))
            return new(upload, "it printed a secret, or a path holds one");
        if (!upload.IsNew && read(upload.Key).Runs.Exists(run.AnswersSameLookup))
            return new(upload, WhyNot: null);
        foreach (var file in run.Files.DistinctBy(file => file.Content))
        {
            if (Identify(file.Content, secrets) is not var (blob, copied))
                return new(upload, "the local cache has lost it");
            if (copied.HasSought)
                return new(upload, $"'{file.Path}' holds a secret");
            contents[file.Content] = blob;
        }

        var isFirst = isFolderMissing.Value;
        if (!contents.All(each => Write(each.Value, () => Local.Open(each.Key))) || !TryAdd(upload.Key, run, contents))
            return failure;
        if (isFirst)
            breaker.Warn($"there was no folder {store.Name}, so a new shared cache is begun there");
        return new(upload, WhyNot: null);
    }

    /// <summary>
    /// Adds a run to its key's manifest. No server offers to compare and swap, so another build that has read the same
    /// manifest may write over this one. It takes about as long from reading to writing as this build does, so after
    /// twice that time the key is read again.
    /// </summary>
    private bool TryAdd(Digest storedKey, CachedRun run, Dictionary<Digest, BlobId> contents)
    {
        var name = Manifest.NameOf(storedKey);
        for (var tries = 0; tries < MostTriesToAdd; tries++)
        {
            var (start, present) = (Stopwatch.GetTimestamp(), read(storedKey));
            if (tries > 0 && present.Runs.Exists(run.AnswersSameLookup))
                break;
            var bytes = present.With(run, contents).Encode(storedKey);
            var own = BlobId.Of(bytes);
            if (!Write(own, () => new MemoryStream(bytes)))
                return false;
            if (!TryWrite(0, cancel => store.Link(name, new(own, bytes), cancel)))
                return false;

            Thread.Sleep(Math.Min((int)(2 * Stopwatch.GetElapsedTime(start).TotalMilliseconds), LongestPause));
            if (breaker.Try(0, cancel => store.Find(name, cancel)) is not { } found || found.Blob == own)
                break;
        }

        return true;
    }

    /// <returns>Null if the output cache has lost the file meanwhile.</returns>
    private (BlobId, Copied)? Identify(Digest content, byte[][] secrets) =>
        FileErrors.OrDefault<(BlobId, Copied)?>(() =>
        {
            if (!Local.TryCopy(content, Stream.Null))
                return null;
            using var stream = Local.Open(content);
            return BlobHashing.Identify(stream, secrets);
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
            excuses: error =>
            {
                // A server may refuse a large file by hanging up. One that is full still has results to give.
                if (error is ServerException passing && (size < Large || passing.Trouble != Trouble.Unreachable))
                    return false;
                refused = size < Large ? 0 : Math.Min(refused, size);
                breaker.Warn($"cannot write to the shared cache at {store.Name}: {error.Message}");
                return true;
            }
        );
}
