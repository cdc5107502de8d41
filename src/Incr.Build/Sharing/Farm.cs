using System.Collections.Concurrent;

namespace Incr.Build;

/// <summary>
/// Runs scripts on a remote execution service, in place of running them here. What they read and write is told to the
/// job's observer, so all that follows is as after any run. Safe on any thread. Start here to follow <c>--remote</c>.
/// </summary>
internal sealed class Farm(Session session, IFarm service)
{
    /// <summary>The variables that say which farm it is.</summary>
    public static readonly string[] Variables = ["INCR_REMOTE", "INCR_REMOTE_PLATFORM"];

    private const int MostMismatches = 3;

    /// <summary>For a service that answers, but does not get to the command. Its own time comes on top.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private readonly IDisk disk = session.Host.Disk;
    private readonly ConcurrentDictionary<string, (ulong Signature, BlobId Blob, bool NamesTime)> identified = [];

    /// <summary>A farm calls for many more jobs than this machine has cores.</summary>
    private readonly Gate cores = new(Environment.ProcessorCount);

    private int mismatches;

    public Circuit Circuit { get; } = new(session, $"the remote service at {service.Name}");

    /// <summary>On the graph's thread, before the job's outputs are cleared.</summary>
    /// <returns>Null if all of it has to run here.</returns>
    public RemotePlan? PlanFor(Job job)
    {
        var command = job.Command;
        var makesFiles = command is { Kind: RuleKind.File, GivesText: false, HasTerminal: false };
        if (!makesFiles || command.Recipe is not { IsCached: true, IsShared: true } || job.IsAppending)
            return null;

        if (!command.IsObserved)
        {
            if (command.MissesObserving)
                Circuit.Break("commands are not observed, so what they need is not known");
            return null;
        }

        var last =
            session.SingleCache.Find(session.Ledger.Find(command.Record)?.Key ?? default)
                is { Result: { } value } record
            && RunResult.From(value) is { } result
                ? new PastRun(
                    [.. record.Facts.Select(ObservedInputs.LookBehind).OfType<Look>()],
                    [.. result.SidesOf(command).Select(side => side.Name)],
                    result.Altered is not [],
                    [.. command.Written.Where(path => disk.Stat(path, followLink: false).Kind == FileKind.Folder)]
                )
                : null;
        return command.Written.All(CachedRun.IsWithinProject)
            ? new RemotePlan(this, last, session.Options, session.Rules!.Set.IsStrict)
            : null;
    }

    /// <summary>Runs something on this machine, once a core is free.</summary>
    public T Here<T>(Func<T> run) => cores.Pass(run);

    /// <param name="attempt">It gets what the scripts print, and is marked if they have run.</param>
    /// <param name="footprint">Has been told of all that they need.</param>
    /// <param name="work">The scripts.</param>
    /// <param name="output">Gets what they print.</param>
    /// <returns>False if they have to run here, in which case nothing has changed.</returns>
    public bool TryRun(Attempt attempt, Footprint footprint, RemoteWork work, CommandOutput output)
    {
        var (job, plan) = (attempt.Job, attempt.Job.Remote!);
        if (Parcel.Pack(footprint, job.Command, work, disk, Identify) is not { } parcel)
            return false;
        var patience = Patience + (job.Command.Recipe.Timeout ?? 5 * (job.Step.Caller?.Estimate ?? TimeSpan.Zero));
        var action = new RemoteAction(parcel.Arguments, work.Environment, parcel.Inputs, work.Outputs, disk.OpenRead)
        {
            IsCached = plan.Options is { UsesCache: true, AlwaysMake: false } && !parcel.NamesTime,
            Timeout = job.Command.Recipe.Timeout,
            Folders = plan.Last?.Folders ?? [],
        };
        var result = Circuit.Try(patience, job.Stop, cancel =>
            service.Run(action, sent => session.Neighbours.Count(new(Uploaded: sent)), cancel)
        );
        if (result?.ExitCode == Parcel.OtherToolchain)
            NoteMismatch(result);
        if (result is not { ExitCode: 0 } || !TryPlace(result, work, footprint))
            return false;

        Interlocked.Exchange(ref mismatches, 0);
        foreach (var (isError, bytes) in result.Printed.Where(piece => piece.Bytes is not []))
            output.Append(isError, bytes);
        attempt.RanRemotely = true;
        attempt.RestsOnFarm |= !work.IsExact;
        return true;
    }

    private void NoteMismatch(RemoteResult result)
    {
        var said = ByteText.Decode([.. result.Printed.SelectMany(piece => piece.Bytes)]).Split('\n')[0];
        var cause =
            $"its workers' toolchain is not this machine's ({string.Concat(said.Take(200).Where(c => !char.IsControl(c)))})";
        Circuit.Warn($"commands run here and not on the remote service at {service.Name}, since {cause}");
        if (Interlocked.Increment(ref mismatches) == MostMismatches)
            Circuit.Break(cause);
    }

    private bool TryPlace(RemoteResult result, RemoteWork work, Footprint footprint)
    {
        // A command that leaves an output out will say so when it runs here.
        var (tops, files) = (work.Outputs.ToHashSet(), result.Outputs);
        if (!tops.IsSubsetOf(files.Select(file => file.Path)))
            return false;
        var allowed = PermissionsOfNewFiles();
        var items = files.ConvertAll(file => new CachedItem(
            file.Path,
            file.Kind,
            allowed & (file is { Kind: FileKind.File, IsExecutable: false } ? Modes.Shared : Modes.AnyoneMayAll),
            Link: file.Link
        ));
        if (CachedRun.FindEscape(items, tops) is { } stray)
        {
            Circuit.Warn(
                $"the remote service at {service.Name} gave a result that reaches outside its outputs, at '{stray}'; it is refused"
            );
            return false;
        }

        var blobs = files.ToDictionary(file => file.Path, file => file.Blob);
        foreach (var path in tops)
        {
            footprint.Saw(
                Access.Writes | Access.Creates | Access.Drops | Access.Unfollowed,
                Paths.Join(disk.Root, path)
            );
        }

        return session.Cache.Transfers.TryPlace(
            items,
            (item, to) => TryDownload(blobs[item.Path], to),
            isRight: () => true
        );
    }

    private bool TryDownload(BlobId blob, Stream to)
    {
        var isWhole = Circuit.Try(blob.Size, cancel => service.Download(blob, to, cancel) is not null);
        session.Neighbours.Count(new(Downloaded: isWhole ? blob.Size : 0));
        return isWhole;
    }

    /// <summary>The umask can be read only by setting it, which would reach other threads.</summary>
    private int PermissionsOfNewFiles()
    {
        var path = session.Cache.Folder.NewIncoming();
        disk.Create(path, Modes.AnyoneMayAll).Dispose();
        var mode = disk.Stat(path, followLink: false).Mode;
        disk.Delete(path);
        return mode;
    }

    private (BlobId Blob, bool NamesTime) Identify(string path)
    {
        var (status, floor) = (disk.Stat(path, followLink: true), disk.Clock.Floor);
        var signature = Timestamps.SignatureOf(status);
        if (identified.TryGetValue(path, out var known) && known.Signature == signature)
            return (known.Blob, known.NamesTime);
        using var stream = disk.OpenRead(path);
        var (blob, copied) = Blobs.Identify(stream, Paths.IsOfCFamily(path) ? Circumstances.TimeMacros : null);
        if (!Timestamps.MayFollow(status.Changed, floor))
            identified[path] = (signature, blob, copied.HasSought);
        return (blob, copied.HasSought);
    }

    private sealed class Gate(int room)
    {
        private readonly object turn = new();

        public T Pass<T>(Func<T> work)
        {
            lock (turn)
            {
                while (room == 0)
                    Monitor.Wait(turn);
                room--;
            }

            try
            {
                return work();
            }
            finally
            {
                lock (turn)
                {
                    room++;
                    Monitor.Pulse(turn);
                }
            }
        }
    }
}

/// <summary>What the graph's thread knows of a job that may run remotely.</summary>
internal sealed record RemotePlan(Farm Farm, PastRun? Last, BuildOptions Options, bool IsStrict);

/// <summary>The last run of a command, whatever its text was then.</summary>
/// <param name="Looks">All that it rested on.</param>
/// <param name="Sides">Its side files.</param>
/// <param name="HasAlteredFiles">Whether it changed others, as only a run here can.</param>
/// <param name="Folders">Those of its outputs that are folders.</param>
internal sealed record PastRun(Look[] Looks, string[] Sides, bool HasAlteredFiles, string[] Folders);

/// <param name="Script">For the default shell, in the command's folder.</param>
/// <param name="Environment">All of it.</param>
/// <param name="Outputs">All that it may leave, relative to the project.</param>
/// <param name="IsExact">
/// Whether a scan has shown all that it will read, so that its result is this machine's too.
/// </param>
internal sealed record RemoteWork(
    string Script,
    Dictionary<string, string> Environment,
    string[] Outputs,
    bool IsExact
);
