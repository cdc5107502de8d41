namespace Incr.Remote.Dispatching;

/// <summary>
/// Runs scripts on a remote execution service. Their reads and writes are added to the job's footprint, so the job is
/// then recorded like a local run. Safe on any thread. Start here to follow <c>--remote</c>.
/// </summary>
internal sealed class RemoteExecutor(
    IExecutionService service,
    BuildHost host,
    BuildState build,
    Senses senses,
    Launcher launcher,
    Ledger ledger,
    RunRecords records,
    OutputCache cache,
    UploadPolicy uploadPolicy,
    TrafficCounter traffic
)
{
    private const int MostMismatches = 3;

    /// <summary>How long an action may wait in the service's queue. The command's own time is added to this.</summary>
    private static readonly TimeSpan QueueTimeout = TimeSpan.FromMinutes(5);

    private readonly IDisk disk = host.Disk;
    private readonly VersionMemo<BlobId> identified = new(host.Disk.Clock);

    private int mismatches;

    public UploadPolicy UploadPolicy { get; } = uploadPolicy;

    public CircuitBreaker Breaker { get; } = new(host, build.Options, $"the remote service at {service.Name}");

    /// <summary>Call it on the graph's thread, before the job's outputs are removed.</summary>
    /// <returns>Null if the whole job has to run locally.</returns>
    public RemotePlan? PlanFor(Job job)
    {
        var action = job.Action;
        var makesFiles = action is { Kind: ActionKind.File, GivesText: false, HasTerminal: false };
        if (!makesFiles || action.Recipe is not { IsCached: true, IsShared: true })
            return null;

        // A deploy or a migration has to act on this machine.
        if (ledger.Find(action.LedgerName)?.Classification?.Kind == RunKind.Acting)
            return null;

        if (UploadPolicy.UsesSecret(action, job.Inputs, undeclared: []))
            return null;
        if (!action.IsObserved)
        {
            if (action.MissesObserving)
                Breaker.Break("commands are not observed, so what they need is not known");
            return null;
        }

        if (!action.Written.All(ProjectPaths.IsWithin) || UploadPolicy.IsBoundToMachine(action))
            return null;
        var last = PastRun.Of(job, records, disk);
        return new RemotePlan(this, last, action.Rules?.LocalOutputs ?? [], build.Settings.IsStrict);
    }

    public Dispatcher Start(Attempt attempt, RemotePlan plan, AccessLog accessLog) =>
        new(attempt, plan, accessLog, host, senses, launcher);

    /// <param name="accessLog">The job's footprint, to which the outputs are added.</param>
    /// <param name="output">Gets what the script prints.</param>
    /// <returns>False if the script has to run locally, in which case nothing has changed.</returns>
    public bool TryRun(Job job, RemotePlan plan, AccessLog accessLog, RemoteWork work, CommandOutput output)
    {
        var secrets = UploadPolicy.SearchFor(UploadPolicy.SecretsOf(job.Action));
        if (work.Environment.Values.Append(work.Script).Any(secrets.IsIn) || accessLog.PathUses.Any(MayHaveLeaked))
            return false;
        if (ActionPackage.Pack(job.Action, work, disk, Admit) is not { } package)
            return false;

        var sources = package.Inputs.Select(input => input.Path).Where(FileTypes.IsPreprocessed);
        var timeout = QueueTimeout + (job.Action.Recipe.Timeout ?? 5 * (job.Step.Caller?.Estimate ?? TimeSpan.Zero));
        var action = new RemoteAction(package.Arguments, work.Environment, package.Inputs, work.Outputs, disk.OpenRead)
        {
            IsCached =
                work.IsExact
                && build.Options is { UsesCache: true, AlwaysMake: false }
                && cache.ClockMacros.FindTime(job.Action, sources) is null,
            Timeout = job.Action.Recipe.Timeout,
            Folders = plan.Last?.Folders ?? [],
        };
        var result = Breaker.Try(timeout, job.Stop, cancel =>
            service.Run(action, sent => traffic.Add(new(Uploaded: sent)), cancel)
        );
        if (result?.ExitCode == ActionPackage.OtherToolchain)
            NoteMismatch(result);
        if (result is not { ExitCode: 0 } || !TryPlace(result, work, accessLog))
            return false;

        Interlocked.Exchange(ref mismatches, 0);
        foreach (var (isError, bytes) in result.Printed.Where(piece => piece.Bytes is not []))
            output.Append(isError, bytes);
        return true;

        BlobId? Admit(PathUse use, FileStatus status) =>
            work.MayHideInputs(use) || (use.IsInProject && !MayLeave(use.Name, status))
                ? null
                : identified.Of(disk.Stat(use.Name, followLink: true), () => Identify(use.Name));

        // A private file that the job has read may have got into the script's words, or into a generated source.
        bool MayHaveLeaked(PathUse use) =>
            use is { Before.Kind: FileKind.File }
            && use.Has(Access.Reads)
            && !job.Action.IgnoredPaths!.Covers(use.Real)
            && (use.IsInProject ? !MayLeave(use.Name, use.Before) : UploadPolicy.IsPrivate(use.Before.Mode));

        bool MayLeave(string path, FileStatus status) =>
            !UploadPolicy.IsPrivate(status.Mode)
            && !Paths.IsAtOrBeneathAny(path, plan.Locals)
            && !secrets.IsInFile(path);
    }

    private void NoteMismatch(RemoteResult result)
    {
        var said = ByteText.Decode([.. result.Printed.SelectMany(piece => piece.Bytes)]);
        var cause = $"its workers' toolchain is not this machine's ({ServerConstants.OneLine(said)})";
        Breaker.Warn($"commands run here and not on the remote service at {service.Name}, since {cause}");
        if (Interlocked.Increment(ref mismatches) >= MostMismatches)
            Breaker.Break(cause);
    }

    private bool TryPlace(RemoteResult result, RemoteWork work, AccessLog accessLog)
    {
        // If an output is missing, run the command locally, which reports the error.
        var (tops, files) = (work.Outputs.ToHashSet(), result.Outputs);
        if (!tops.IsSubsetOf(files.Select(file => file.Path)))
            return false;
        var items = files.ConvertAll(file => new CachedItem(
            file.Path,
            file.Kind,
            UploadPolicy.Allowed
                & (file is { Kind: FileKind.File, IsExecutable: false } ? Modes.Shared : Modes.AnyoneMayAll),
            Link: file.Link
        ));
        if (CachedRun.FindEscape(items, tops) is { } stray)
        {
            Breaker.Warn(
                $"the remote service at {service.Name} gave a result that reaches outside its outputs, at '{stray}'; it is refused"
            );
            return false;
        }

        var blobs = files.ToDictionary(file => file.Path, file => file.Blob);
        const Access Replaces = Access.Writes | Access.Creates | Access.Drops | Access.Unfollowed;
        foreach (var path in tops)
            accessLog.Saw(Replaces, Paths.Join(disk.Root, path), program: work.IsExact ? "cc" : "");
        return cache.Copier.TryPlace(items, (item, path) => TryDownload(blobs[item.Path], path), isRight: () => true);
    }

    private bool TryDownload(BlobId blob, string path)
    {
        var isWhole = Breaker.Try(blob.Size, cancel =>
        {
            // An earlier try may have written a part.
            if (disk.Has(path))
                disk.Delete(path);
            using var to = disk.Create(path, Modes.Private);
            return service.Download(blob, to.Write, cancel) is not null;
        });
        traffic.Add(new(Downloaded: isWhole ? blob.Size : 0));
        return isWhole;
    }

    private BlobId Identify(string path)
    {
        using var file = host.Disk.OpenRead(path);
        return BlobHashing.Identify(file).Blob;
    }
}
