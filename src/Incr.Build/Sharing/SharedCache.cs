using System.Diagnostics;

namespace Incr.Build;

/// <summary>
/// Shares runs with other checkouts. It only fills the output cache and copies from it, so a shared result is matched,
/// restored and checked as any other is. Requests are made beside the build, and matching on the graph's thread. Start
/// here to follow sharing.
/// </summary>
internal sealed class SharedCache
{
    private const int MostRequests = 16,
        MostUploads = 4;

    private readonly Session session;
    private readonly ISharedStore store;
    private readonly Crew readers = new(MostRequests),
        writers = new(MostUploads);
    private readonly LinkSpeed speed = new();

    /// <summary>The keys that have been asked for in this build, and whether a run was fetched.</summary>
    private readonly Dictionary<Digest, bool> asked = [];

    private volatile bool refusesWrites;

    /// <summary>Ends the requests that nobody waits for any more.</summary>
    private volatile bool isOver;

    public SharedCache(Session session, ISharedStore store)
    {
        (this.session, this.store) = (session, store);
        Circuit = new Circuit(session, $"the shared cache at {store.Name}");
    }

    public Circuit Circuit { get; }

    private OutputCache Local => session.Cache;

    public bool HasFetched(Digest key) => asked.GetValueOrDefault(key);

    public bool MayHave(Digest key, Command command) =>
        Covers(command)
        && session.Options is { AlwaysMake: false, IsDryRun: false }
        && !asked.ContainsKey(key)
        && !Circuit.IsBroken
        && Local.Find(key, command) is null;

    /// <summary>Looks for a run that fits, and fetches none of its files.</summary>
    /// <param name="key">The call's.</param>
    /// <param name="command">What that would run.</param>
    /// <param name="next">Gets it on the graph's thread, or else null.</param>
    public void Find(Digest key, Command command, Action<CachedRun?> next) => Find(key, command, (run, _) => next(run));

    /// <summary>
    /// Brings a run that fits into the output cache, if there is one and that is quicker than running.
    /// </summary>
    public void Fetch(Digest key, Command command, Action next) =>
        Find(key, command, (run, manifest) =>
        {
            var wanted = run?.Files.Select(file => file.Content)
                .Distinct()
                .Where(content => Local.Folder.SizeOfContent(content) is null)
                .ToList()
                ?? [];
            var size = wanted.Sum(content => manifest.Contents[content].Size);
            asked[key] = false;
            if (run is null || size > Local.Quota || speed.TimeFor(wanted.Count, size) > run.Duration)
            {
                next();
                return;
            }

            session.Scheduler.Await(readers, () => Download(wanted, manifest, run.Duration), isWhole =>
            {
                if (asked[key] = isWhole)
                    Local.Adopt(key, command, run);
                next();
            });
        });

    /// <summary>Uploads a run that the output cache has just stored.</summary>
    public void Offer(Digest storedKey, Command command, CachedRun run)
    {
        // A file for its owner alone may be a key. A private umask gives objects that mode too.
        var isPrivate =
            run.Files.Any(file => (file.Mode & Modes.GroupOrOthersMayRead) == 0) && !run.Items[0].IsCompiled;
        var isReadOnly = session.Options.IsSharedCacheReadOnly ?? session.Rules!.Set.IsSharedCacheReadOnly;
        if (Covers(command) && !isReadOnly && !isPrivate && Confinement.FindStray(run, command) is null)
        {
            writers.Add(() =>
                Upload(storedKey, run with { Environment = Manifest.Veiled(run.Environment, storedKey), UsedAt = 0 })
            );
        }
    }

    public void Finish()
    {
        isOver = true;
        readers.WaitUntilIdle();
        writers.WaitUntilIdle();
        asked.Clear();
        (isOver, refusesWrites) = (false, false);
    }

    private bool Covers(Command command) => Local.Covers(command) && command.Recipe.IsShared;

    private void Find(Digest key, Command command, Action<CachedRun?, Manifest> next)
    {
        var (storedKey, forecast) = (OutputCache.WithTools(key, command), session.Plan.Forecast);
        var lastDuration = session.Ledger.Find(command.Record) is { Duration.Ticks: > 0 } last
            ? last.Duration
            : (TimeSpan?)null;
        session.Scheduler.Await(readers, LookUp, manifest => next(Choose(manifest, storedKey, command), manifest));

        // Asking takes two requests, and fetching at least a third.
        Manifest LookUp() =>
            isOver || speed.TimeFor(requests: 3, bytes: 0) > (lastDuration ?? forecast.Usual)
                ? Manifest.Empty
                : Read(storedKey);
    }

    private CachedRun? Choose(Manifest manifest, Digest storedKey, Command command)
    {
        if (
            manifest.Runs.Select(run => Confinement.FindStray(run, command)).OfType<string>().FirstOrDefault() is
            { } stray
        )
        {
            Circuit.Warn(
                $"the shared cache at {store.Name} has a result for '{command.Target}' that reaches outside its outputs, at '{stray}'; it is refused"
            );
            return null;
        }

        var environments = manifest.Runs is [] ? [] : Local.EnvironmentsThatFit(command);
        var runs =
            from run in manifest.Runs
            from environment in environments
            where Manifest.Veiled(environment, storedKey) == run.Environment
            select run with { Environment = environment };
        return Local.Choose([.. runs], command);
    }

    private Manifest Read(Digest storedKey)
    {
        if (Timed(0, cancel => store.Find(Manifest.NameOf(storedKey), cancel)) is not { } blob)
            return Manifest.Empty;
        return Timed(Math.Min(blob.Size, Manifest.Limit), cancel =>
        {
            var bytes = store.ReadAll(blob, Manifest.Limit, cancel);
            session.Neighbours.Count(new(Downloaded: bytes?.Length ?? 0));
            return bytes is null ? null : Manifest.Decode(storedKey, bytes);
        }) ?? Manifest.Empty;
    }

    /// <param name="contents">Those that are not here yet.</param>
    /// <param name="manifest">Has their names.</param>
    /// <param name="saving">Past about this, running the command would have been quicker.</param>
    private bool Download(List<Digest> contents, Manifest manifest, TimeSpan saving)
    {
        using var patience = new CancellationTokenSource((2 * saving) + TimeSpan.FromSeconds(2));
        return contents.TrueForAll(content =>
            !isOver
            && Timed(manifest.Contents[content].Size, cancel =>
            {
                using var either = CancellationTokenSource.CreateLinkedTokenSource(cancel, patience.Token);
                try
                {
                    var copied = Local.Folder.PutContent(to =>
                        store.Download(manifest.Contents[content], to, either.Token)
                        ?? throw new FileNotFoundException()
                    );
                    session.Neighbours.Count(new(Downloaded: copied.Size));
                    return copied.Digest == content
                        ? true
                        : throw new InvalidDataException("a result that cannot be read");
                }
                catch (OperationCanceledException) when (patience.IsCancellationRequested)
                {
                    throw new IOException("it is too slow");
                }
                catch (FileNotFoundException)
                {
                    // The server has evicted it.
                    return false;
                }
            })
        );
    }

    /// <summary>The contents go first, so that no reader finds a run without them.</summary>
    private void Upload(Digest storedKey, CachedRun run)
    {
        var contents = new Dictionary<Digest, BlobId>();
        foreach (var content in run.Files.Select(file => file.Content).Distinct())
        {
            if (
                refusesWrites
                || Circuit.IsBroken
                || Identify(content) is not { } blob
                || !Write(contents[content] = blob, () => Local.Folder.OpenContent(content))
            )
            {
                return;
            }
        }

        // Of two builds that add to one key at once, one loses its run.
        var bytes = Read(storedKey).With(run, contents).Encode(storedKey);
        var manifest = BlobId.Of(bytes);
        if (Write(manifest, () => new MemoryStream(bytes)))
            TryWrite(0, cancel => store.Link(Manifest.NameOf(storedKey), manifest, cancel));
    }

    /// <returns>Null if the output cache has lost it meanwhile.</returns>
    private BlobId? Identify(Digest content)
    {
        try
        {
            using var stream = Local.Folder.OpenContent(content);
            return Blobs.Identify(stream) is var (blob, copied) && copied.Digest == content ? blob : null;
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
        !refusesWrites
        && Circuit.Try(
            size,
            cancel =>
            {
                write(cancel);
                session.Neighbours.Count(new(Uploaded: size));
                return true;
            },
            onFault: cause =>
            {
                // One that is full, or lets this user only read, still has results to give.
                refusesWrites = true;
                Circuit.Warn($"cannot write to the shared cache at {store.Name}: {cause}");
            }
        );

    private T? Timed<T>(long bytes, Func<CancellationToken, T> request)
    {
        var start = Stopwatch.GetTimestamp();
        var answer = Circuit.Try(bytes, request);
        speed.Note(bytes, Stopwatch.GetElapsedTime(start));
        return answer;
    }
}
