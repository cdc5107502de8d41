using System.Diagnostics;

namespace Incr.Remote.Sharing;

/// <summary>
/// Shares runs with other checkouts. It only fills the output cache and copies from it, so a shared result is matched,
/// restored and checked as any other is. Requests are made beside the build, and matching on the graph's thread. Start
/// here to follow sharing.
/// </summary>
internal sealed class SharedCache(
    ISharedStore store,
    BuildHost host,
    BuildState build,
    Ledger ledger,
    OutputCache cache,
    WorkerPool workers,
    UploadPolicy uploadPolicy,
    TrafficCounter traffic
) : ISharedCache
{
    /// <summary>Of one result. libtool leaves two objects, a depfile and a <c>.lo</c> file.</summary>
    private const int MostFilesAtOnce = 4;

    private readonly BackgroundRequests readers = new(WorkerPool.MostRequests);
    private readonly LinkSpeed speed = new();

    /// <summary>The keys that have been asked for in this build, and whether a run was fetched.</summary>
    private readonly Dictionary<Digest, bool> asked = [];

    /// <summary>The keys for which the server has a run that was not worth fetching.</summary>
    private readonly HashSet<Digest> passedOver = [];

    private readonly HashSet<Digest> offered = [];

    /// <summary>Set when the build ends, to stop the requests that are still queued.</summary>
    private volatile bool isOver;

    public CircuitBreaker Breaker { get; } = new(host, build.Options, $"the shared cache at {store.Name}");

    public bool IsReadOnly => build.Options.IsSharedCacheReadOnly ?? build.Settings.IsSharedCacheReadOnly;

    private Uploader Uploader =>
        field ??= new(host.Disk, cache, uploadPolicy, traffic, store, Breaker, key =>
            Read(key, Manifest.NameOf(key)) ?? Manifest.Empty
        );

    /// <summary>
    /// How much of a round trip a job costs the build. Many may wait at once, and only a few can run.
    /// </summary>
    private double Waiting =>
        Math.Min(1, (double)Environment.ProcessorCount / Math.Clamp(workers.Requests, 1, WorkerPool.MostRequests));

    public bool HasFetched(Digest key) => asked.GetValueOrDefault(key);

    /// <inheritdoc cref="passedOver"/>
    public bool HasPassedOver(Digest key) => passedOver.Contains(key);

    public bool MayHave(KeyedAction keyed) =>
        Covers(keyed.Action)
        && build.Options is { AlwaysMake: false, IsDryRun: false }
        && !asked.ContainsKey(keyed.Key)
        && !OnlyRemoves(keyed.Action)
        && !Breaker.IsBroken
        && cache.Find(keyed) is null;

    public void Find(KeyedAction keyed, Action<CachedRun?> next) =>
        Find(cache.KeyFor(keyed), (answer, _) => next(answer.Run));

    public void Fetch(KeyedAction keyed, Action<string?> next) =>
        Find(cache.KeyFor(keyed), (answer, manifest) =>
        {
            var (key, run) = (keyed.Key, answer.Run);
            var contents = run?.Files.Select(file => file.Content).Distinct() ?? [];
            var wanted = contents.Where(content => cache.Folder.Contents.StoredSizeOf(content) is null).ToList();
            var size = wanted.Sum(content => manifest.Contents[content].Size);
            asked[key] = false;
            var roundTrips = (wanted.Count + MostFilesAtOnce - 1) / MostFilesAtOnce;
            if (run is null || size > cache.Quota || speed.TimeFor(roundTrips * Waiting, size) > run.Duration)
            {
                if (run is not null)
                    passedOver.Add(key);
                next(
                    run is null
                        ? answer.Miss?.Reason.Replace("the cached result", "the shared cache's result")
                        : "it is quicker to make than to fetch"
                );
                return;
            }

            Await(() => Download(wanted, manifest, run.Duration), isWhole =>
            {
                if (asked[key] = isWhole)
                    cache.AddDownloaded(cache.KeyFor(keyed), run);
                next(null);
            });
        });

    /// <summary>Uploads a run from the output cache, unless this cache has been offered it before.</summary>
    /// <inheritdoc cref="Uploader.Offer"/>
    public void Offer(Upload upload, IEnumerable<string> declared)
    {
        if (TryClaimOffer(upload.Action, upload.Key, upload.Run.Duration))
            Uploader.Offer(upload, declared);
    }

    /// <summary>Uploads the run that made an up-to-date target, if the output cache still has it.</summary>
    public void OfferEarlier(BuildAction action)
    {
        if (ledger.Find(action.LedgerName) is not { CacheKey: { } key } entry || !TryClaimOffer(action, key, entry.Duration))
            return;
        if (cache.Folder.ReadRuns(key).Find(run => run.Duration == entry.Duration) is { } made)
            Uploader.Offer(new(action, key, made, IsNew: false), declared: [action.LedgerName]);
    }

    /// <summary>Notes what has become of a run, for <c>--log</c> and so that it is not offered again.</summary>
    public void Note(UploadOutcome outcome)
    {
        var (action, key, run, _) = outcome.Upload;
        var offer = outcome.IsFinal ? OfferOf(key, run.Duration) : Digest.Unique();
        ledger.Write(UploadNotes.For(action.LedgerName, offer, run.Duration, outcome.WhyNot));
    }

    /// <inheritdoc cref="Uploader.Finish"/>
    public UploadOutcome[] Finish()
    {
        isOver = true;
        readers.WaitForAll(Timeout.InfiniteTimeSpan);
        var outcomes = Uploader.Finish();
        Array.ForEach(outcomes, Note);
        if (IsReadOnly && asked.Count > 0 && !asked.ContainsValue(true) && Breaker.Try(0, store.IsMissing))
            Breaker.Break("there is no such folder");
        asked.Clear();
        offered.Clear();
        passedOver.Clear();
        isOver = false;
        return outcomes;
    }

    /// <summary>
    /// Stands for one run on one server. Its duration, to a tenth of a microsecond, tells it from others.
    /// </summary>
    private Digest OfferOf(Digest key, TimeSpan duration) => key.With(Digest.Of($"{duration.Ticks} {store.Name}"));

    /// <returns>False if the run has been offered, in this build or an earlier one.</returns>
    private bool TryClaimOffer(BuildAction action, Digest key, TimeSpan duration) =>
        OfferOf(key, duration) is var offer
        && offered.Add(offer)
        && UploadNotes.Find(ledger, action.LedgerName)?.Key != offer;

    /// <summary>Whether an action can have no result to fetch, as a <c>clean</c> that is not marked as phony.</summary>
    private static bool OnlyRemoves(BuildAction action) =>
        action.Recipe.Programs.Any()
        && action.Recipe.Programs.All(program => KnownPrograms.TraitsOf(program).Has(ProgramTraits.Removes))
        && !action.Recipe.Scripts.Any(script => script.Text.Contains('>'));

    private bool Covers(BuildAction action) =>
        cache.WhyExcluded(action) is null && UploadPolicy.WhyBoundToMachine(action) is null;

    /// <summary>Makes a request in the background, and continues on the graph's thread with its answer.</summary>
    private void Await<T>(Func<T> request, Action<T> next) =>
        workers.Request(readers.Add, request, answer =>
        {
            next(answer);
            Breaker.Report();
            build.Reduction.Reducer.Advance();
        });

    private void Find(CacheKey key, Action<CacheAnswer, Manifest> next)
    {
        var (storedKey, estimator, waiting) = (key.Value, build.Reduction.Estimator, Waiting);
        var lastDuration = ledger.Find(key.Action.LedgerName)?.Duration;
        Await(LookUp, manifest => next(Choose(manifest, key), manifest));

        // Asking takes one round trip, and fetching another.
        Manifest LookUp() =>
            isOver || speed.TimeFor(2 * waiting, bytes: 0) > (lastDuration?.Ticks > 0 ? lastDuration : estimator.Usual)
                ? Manifest.Empty
                : Read(storedKey, Manifest.NameOf(storedKey))
                    ?? Read(key.Literal, Manifest.NameOf(key.Literal, format: 1))
                    ?? Manifest.Empty;
    }

    private CacheAnswer Choose(Manifest manifest, CacheKey key)
    {
        var action = key.Action;
        var strays = manifest.Runs.Select(run => OutputPathCheck.FindStray(run, action, host.Disk));
        if (strays.OfType<string>().FirstOrDefault() is { } stray)
        {
            Breaker.Warn(
                $"the shared cache at {store.Name} has a result for '{action.Target}' that reaches outside its outputs, at '{stray}'; it is refused"
            );
            return default;
        }

        var environments = manifest.Runs is [] ? [] : cache.Environments.EnvironmentsThatFit(action);
        return cache.Choose(
            manifest.Runs.ConvertAll(run => run with { Environment = Array.Find(environments, own => Is(own, run)) }),
            key
        );

        bool Is(Digest own, CachedRun run) =>
            Manifest.Concealed(own, key.Value) == run.Environment
            || Manifest.Concealed(own, key.Literal) == run.Environment;
    }

    /// <returns>Null if the server has nothing under that name.</returns>
    private Manifest? Read(Digest storedKey, string name)
    {
        var start = Stopwatch.GetTimestamp();
        return Breaker.Try(0, cancel =>
        {
            var linked = store.Find(name, cancel);
            speed.Note(linked?.Bytes?.Length ?? 0, Stopwatch.GetElapsedTime(start));
            return (Linked: linked, Inlined: Decode(linked?.Bytes));
        }) switch
        {
            (null, _) => null,
            (_, { } inlined) => inlined,
            ({ Blob: var blob }, _) => Breaker.Try(Math.Min(blob.Size, Manifest.Limit), cancel =>
                Decode(store.ReadAll(blob, Manifest.Limit, cancel))
            ) ?? Manifest.Empty,
        };

        Manifest? Decode(byte[]? bytes)
        {
            traffic.Add(new(Downloaded: bytes?.Length ?? 0));
            return bytes is null ? null : Manifest.Decode(storedKey, bytes);
        }
    }

    /// <param name="saving">How long the command takes. The download is given up at about twice that.</param>
    private bool Download(List<Digest> contents, Manifest manifest, TimeSpan saving)
    {
        using var deadline = new CancellationTokenSource((2 * saving) + TimeSpan.FromSeconds(2));
        return contents.Chunk(MostFilesAtOnce).All(some =>
            Task.WhenAll(some.Select(content => Task.Run(() => TryDownload(content)))).Result.All(isWhole => isWhole)
        );

        bool TryDownload(Digest content) => !isOver && Download(content, manifest.Contents[content], deadline.Token);
    }

    private bool Download(Digest content, BlobId blob, CancellationToken deadline)
    {
        var (moved, start) = (0L, Stopwatch.GetTimestamp());
        var isWhole = Breaker.Try(blob.Size, cancel =>
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(cancel, deadline);
            try
            {
                var copied = cache.Folder.Contents.Put(to =>
                    store.Download(blob, bytes => Write(to, bytes), either.Token) ?? throw new FileNotFoundException()
                );
                return copied.Digest == content ? true : throw ProtoMessages.Malformed();
            }
            catch (OperationCanceledException) when (deadline.IsCancellationRequested)
            {
                // A server that is only slow still has smaller results to give.
                return moved > 0 ? false : throw new ServerException("it is too slow", Trouble.Late);
            }
            catch (FileNotFoundException)
            {
                // The server has evicted it.
                return false;
            }
        });
        traffic.Add(new(Downloaded: moved));
        speed.Note(moved, Stopwatch.GetElapsedTime(start));
        return isWhole;

        void Write(Stream to, ReadOnlySpan<byte> bytes)
        {
            to.Write(bytes);
            moved += bytes.Length;
        }
    }
}
