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
    public const string OutageReason = "the service could not be used";

    private const string FailureReason = "it failed on the worker";

    private const int MostMismatches = 3;

    /// <summary>How long an action may wait in the service's queue. The command's own time is added to this.</summary>
    private static readonly TimeSpan QueueTimeout = TimeSpan.FromMinutes(5);

    private readonly IDisk disk = host.Disk;
    private readonly VersionMemo<BlobId> identified = new(host.Disk.Clock);

    private int mismatches;

    public UploadPolicy UploadPolicy { get; } = uploadPolicy;

    public CircuitBreaker Breaker { get; } = new(host, build.Options, $"the remote service at {service.Name}");

    /// <summary>Why the scripts of each running job, by its ledger name, stay on this machine.</summary>
    public ConcurrentDictionary<string, string> WhyLocal { get; } = [];

    /// <summary>What each assembler was seen to use, for <see cref="PreprocessorScan"/>.</summary>
    public ConcurrentDictionary<string, List<(Access, string Path, string Program)>> AssemblerAccesses { get; } = [];

    public WorkerTree TreeForCompiles => field ??= new(disk.Root, cache.Storage.Checkout.Sources);

    /// <summary>Call it on the graph's thread, before the job's outputs are removed.</summary>
    /// <returns>Null if the whole job has to run locally.</returns>
    public RemotePlan? PlanFor(Job job)
    {
        var action = job.Action;
        if (action is not { Kind: ActionKind.File, GivesText: false })
            return null;
        if (action.MissesObserving)
            Breaker.Break("commands are not observed, so what they need is not known");
        if (WhyWholeJobIsLocal(job) is not { } reason)
            return new(this, PastRun.Of(job, records, disk), action.Rules?.LocalOutputs ?? [], build.Settings.IsStrict);
        WhyLocal[action.LedgerName] = reason;
        return null;
    }

    /// <summary>
    /// Readies it for the next round of a watch, by when the server or the toolchain may have changed.
    /// </summary>
    public void Reset()
    {
        Breaker.Reset();
        AssemblerAccesses.Clear();
        mismatches = 0;
    }

    public Dispatcher Start(Attempt attempt, RemotePlan plan, AccessLog accessLog) =>
        new(attempt, plan, accessLog, host, senses, launcher);

    /// <param name="accessLog">The job's footprint, to which the outputs are added.</param>
    /// <param name="output">Gets what the script prints.</param>
    /// <exception cref="RunsHereException">The script has to run locally.</exception>
    public void Run(Job job, RemotePlan plan, AccessLog accessLog, RemoteWork work, CommandOutput output)
    {
        var (tree, secrets) = (work.Tree, UploadPolicy.SearchFor(UploadPolicy.SecretsOf(job.Action)));
        if (work.Environment.Values.Append(work.Script).Any(secrets.IsIn))
            throw new RunsHereException(UploadPolicy.SecretReason);

        // A private file that the job has read may have got into the script's words, or into a generated source.
        foreach (var use in accessLog.PathUses.Where(use => use.Before.Kind == FileKind.File && use.Has(Access.Reads)))
        {
            if (!job.Action.IgnoredPaths!.Covers(use.Real))
                RequirePublic(use, use.Before);
        }

        var package = ActionPackage.Pack(job.Action, work, disk, Admit);
        var sources = work.Accesses.Where(use => tree.Holds(use.Real) && FileTypes.IsPreprocessed(use.Name));
        var timeout = QueueTimeout + (job.Action.Recipe.Timeout ?? 5 * (job.Step.Caller?.Estimate ?? TimeSpan.Zero));
        var outputs = Array.ConvertAll(work.Outputs, tree.OnWorker);
        var action = new RemoteAction(package.Arguments, work.Environment, package.Inputs, outputs, Open)
        {
            IsCached =
                work.IsExact
                && build.Options is { UsesCache: true, AlwaysMake: false }
                && cache.ClockMacros.FindTime(job.Action, sources) is null,
            Timeout = job.Action.Recipe.Timeout,
            Folders = Array.ConvertAll(plan.Last?.Folders ?? [], tree.OnWorker),
        };
        var result = Breaker.Try(timeout, job.Stop, cancel =>
            service.Run(action, sent => traffic.Add(new(Uploaded: sent)), cancel)
        );
        if (result is not { ExitCode: 0 })
            throw new RunsHereException(ExplainFailure(result));

        Place(result, work, accessLog);
        Interlocked.Exchange(ref mismatches, 0);
        foreach (var (isError, bytes) in result.Printed.Where(piece => piece.Bytes is not []))
            output.Append(isError, work.Alias?.ToLocal(bytes) ?? bytes);

        Stream Open(string onWorker) => disk.OpenRead(tree.Here(onWorker));

        BlobId Admit(PathUse use, FileStatus status)
        {
            if (work.WhyInputsAreHidden(use) is { } reason)
                throw new RunsHereException(reason);
            if (tree.Holds(use.Real))
                RequirePublic(use, status);
            return identified.Of(status, () => Identify(use.Real));
        }

        void RequirePublic(PathUse use, FileStatus status)
        {
            var fault =
                UploadPolicy.IsPrivate(status.Mode) ? "only its owner may read"
                : !tree.Holds(use.Real) ? null
                : Paths.IsAtOrBeneathAny(use.Name, plan.Locals) ? "a rule with 'cache: local' makes"
                : UploadPolicy.IsMadeFromSecret(use.Name) ? "was made from a secret"
                : secrets.IsInFile(use.Name, use.Has(Access.Changes) ? null : status) ? "holds a secret"
                : null;
            if (fault is not null)
                throw new RunsHereException($"it reads '{use.Name}', which {fault}");
        }
    }

    private string? WhyWholeJobIsLocal(Job job) =>
        job.Action is var action && action.HasTerminal ? "it has the terminal"
        : !action.IsObserved ? "it is not observed"
        : !action.Recipe.IsCached ? "it is never cached"
        : !action.Written.All(ProjectPaths.IsWithin) ? "an output is outside the project"
        : ledger.Find(action.LedgerName)?.Classification is { Kind: RunKind.Acting } kind ? kind.Reason
        : UploadPolicy.UsesSecret(action, UploadPolicy.NamesOf(job.Inputs)) ? UploadPolicy.SecretReason
        : UploadPolicy.WhyBoundToMachine(action);

    private string ExplainFailure(RemoteResult? result)
    {
        if (result is null)
            return Breaker.IsBroken ? OutageReason : "the service has refused it";
        if (result.ExitCode != ActionPackage.OtherToolchain)
            return result.ExitCode == ActionPackage.OtherOutputs ? "it left other files on the worker" : FailureReason;

        var said = ByteText.Decode([.. result.Printed.SelectMany(piece => piece.Bytes)]);
        var cause = $"its workers' toolchain is not this machine's ({ServerConstants.OneLine(said)})";
        Breaker.Warn($"commands run here and not on the remote service at {service.Name}, since {cause}");
        if (Interlocked.Increment(ref mismatches) >= MostMismatches)
            Breaker.Break(cause);
        return "the worker's toolchain is not this machine's";
    }

    private void Place(RemoteResult result, RemoteWork work, AccessLog accessLog)
    {
        // If an output is missing, run the command locally, which reports the error.
        var tops = work.Outputs.ToHashSet();
        var files = result.Outputs.ConvertAll(file => file with { Path = work.Tree.Here(file.Path) });
        RunsHereException.ThrowIf(!tops.IsSubsetOf(files.Select(file => file.Path)), FailureReason);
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
            throw new RunsHereException("the service's result was refused");
        }

        var blobs = files.ToDictionary(file => file.Path, file => file.Blob);
        const Access Replaces = Access.Writes | Access.Creates | Access.Drops | Access.Unfollowed;
        foreach (var path in tops)
            accessLog.Saw(Replaces, Paths.Join(disk.Root, path), program: work.IsExact ? "cc" : "");
        var reason = "its outputs could not be fetched";
        if (!cache.Copier.TryPlace(items, TryWrite, isRight: () => true))
            throw new RunsHereException(reason);

        bool TryWrite(CachedItem item, string draft)
        {
            if (!TryDownload(blobs[item.Path], draft))
                return false;
            if (work.Alias?.TryMakeLocal(disk, draft, isDepfile: item.Path != work.Outputs[0]) != false)
                return true;
            reason = "the worker's paths would show in its object";
            return false;
        }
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
