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
    private LinkSpeed speed = new();

    /// <summary>The keys that have been asked for in this build, and whether a run was fetched.</summary>
    private readonly Dictionary<Digest, bool> asked = [];

    /// <summary>The keys for which the server has a run that was not worth fetching.</summary>
    private readonly HashSet<Digest> passedOver = [];

    /// <summary>Set when the build ends, to stop the requests that are still queued.</summary>
    private volatile bool isOver;

    private int downloads;

    public CircuitBreaker Breaker { get; } = new(host, build.Options, $"the shared cache at {store.Name}");

    public bool IsReadOnly => build.Options.IsSharedCacheReadOnly ?? build.Settings.IsSharedCacheReadOnly;

    public UploadOffers Offers =>
        field ??= new(
            store.Name,
            ledger,
            cache.Folder,
            new(host.Disk, cache, uploadPolicy, traffic, store, Breaker, key =>
                Read(key, Manifest.NameOf(key)) ?? Manifest.Empty
            )
        );

    /// <summary>
    /// How much of a round trip a job costs the build. Many may wait at once, and only a few can run.
    /// </summary>
    private double ShareOfWait =>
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
            if (run is null || size > cache.Quota || speed.TimeFor(roundTrips * ShareOfWait, size) > run.Duration)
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

    /// <inheritdoc cref="Uploader.Finish"/>
    public UploadOutcome[] Finish()
    {
        isOver = true;
        readers.WaitForAll(Timeout.InfiniteTimeSpan);
        var outcomes = Offers.Finish();
        if (IsReadOnly && asked.Count > 0 && !asked.ContainsValue(true) && Breaker.Try(0, store.IsMissing))
            Breaker.Break("there is no such folder");
        asked.Clear();
        passedOver.Clear();
        (isOver, speed) = (false, new());
        return outcomes;
    }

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
        var (storedKey, estimator, share) = (key.Value, build.Reduction.Estimator, ShareOfWait);
        var lastDuration = ledger.Find(key.Action.LedgerName)?.Duration;
        Await(LookUp, manifest => next(Choose(manifest, key), manifest));

        // A hit takes one round trip to ask, and one to fetch. Format 1 is what the first release has uploaded.
        Manifest LookUp() =>
            isOver || speed.TimeFor(2 * share, bytes: 0) > (lastDuration?.Ticks > 0 ? lastDuration : estimator.Usual)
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
        var arrived = new StrongBox<bool>();
        return contents.Chunk(MostFilesAtOnce).All(some =>
            Task.WhenAll(some.Select(content => Task.Run(() => TryDownload(content)))).Result.All(isWhole => isWhole)
        );

        bool TryDownload(Digest content) =>
            !isOver && Download(content, manifest.Contents[content], arrived, deadline.Token);
    }

    /// <param name="arrived">Is set once any of the result's bytes have come.</param>
    private bool Download(Digest content, BlobId blob, StrongBox<bool> arrived, CancellationToken deadline)
    {
        var (moved, start, atOnce) = (0L, Stopwatch.GetTimestamp(), Interlocked.Increment(ref downloads));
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
                return arrived.Value ? false : throw new ServerException("it is too slow", Trouble.Late);
            }
            catch (FileNotFoundException)
            {
                // The server has evicted it.
                return false;
            }
        });
        traffic.Add(new(Downloaded: moved));
        atOnce = Math.Min(atOnce, Interlocked.Decrement(ref downloads) + 1);
        if (moved > 0)
            speed.Note(moved, Stopwatch.GetElapsedTime(start), atOnce);
        return isWhole;

        void Write(Stream to, ReadOnlySpan<byte> bytes)
        {
            to.Write(bytes);
            (moved, arrived.Value) = (moved + bytes.Length, true);
        }
    }
}
