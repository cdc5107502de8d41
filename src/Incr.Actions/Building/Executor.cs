namespace Incr.Actions.Building;

/// <summary>
/// Wires together the checking and running of actions. A front end describes a <see cref="BuildAction"/>, gets its key
/// from <see cref="Keys"/>, and returns the call that <see cref="Run"/> makes.
/// </summary>
public sealed class Executor
{
    private readonly RunTask runTask;

    /// <param name="remote">Null if no other machine has a part.</param>
    public Executor(Workspace workspace, IRemoteServices? remote = null)
    {
        var (host, disk, build, senses) = (workspace.Host, workspace.Host.Disk, workspace.Build, workspace.Senses);
        var (ledger, records, outputGuard, locks) = (
            workspace.Ledger,
            workspace.Records,
            workspace.OutputGuard,
            workspace.Locks
        );
        var (observed, outputs, cache) = (workspace.ObservedInputs, workspace.RunOutputs, workspace.Cache);
        var (sideFiles, sharedFiles, diagnostics) = (workspace.SideFiles, workspace.SharedFiles, workspace.Diagnostics);

        Remote = remote;
        Comparison = new RecordComparison(disk, build, senses, ledger, records, observed, sharedFiles);
        var timestamps = new TimestampCheck(
            disk,
            build,
            senses,
            ledger,
            records,
            outputGuard,
            sideFiles,
            locks,
            observed
        );
        Checker = new Checker(build, ledger, records, Comparison, timestamps);
        StrictCheck = new StrictCheck(senses, observed);
        Observing = new ObservingDecider(host, build, senses, ledger, Comparison);
        Keys = new KeyBuilder(disk, build, senses, ledger, Observing);

        var inputs = new InputCheck(disk, build, senses, ledger, outputGuard, observed, diagnostics);
        var unrecorded = new UnrecordedRuns(senses.World);
        var progress = new ProgressReporter(host, build, remote);
        var checkpoints = new Checkpointer(host, workspace.Reductions, build.Options.CheckpointPeriod);
        var stages = new JobStages(
            new JobRecheck(
                disk,
                build,
                senses.World,
                ledger,
                records,
                outputGuard,
                Comparison,
                checkpoints,
                unrecorded
            ),
            new JobPreparer(disk, build, ledger, outputGuard, outputs, locks, cache, remote),
            Observing,
            progress,
            new Worker(disk, senses, workspace.Launcher, cache),
            new JobFinisher(
                build,
                senses,
                ledger,
                outputs,
                inputs,
                observed,
                Observing,
                cache,
                unrecorded,
                progress,
                diagnostics,
                remote
            )
        );
        Scheduler = new Scheduler(host, build, workspace.Workers, locks, diagnostics, checkpoints, stages);

        var dryRun = new DryRun(host, build, senses, ledger, sideFiles, cache, Checker, unrecorded);
        runTask = workspace.Codec.Tasks.Add(
            new RunTask(
                host,
                build,
                senses,
                records,
                Checker,
                Comparison,
                inputs,
                sharedFiles,
                dryRun,
                unrecorded,
                Scheduler,
                remote
            )
        );
        Loop = new ReductionLoop(
            disk.Clock,
            build,
            senses.World,
            workspace.Reductions,
            diagnostics,
            sharedFiles,
            Scheduler,
            checkpoints,
            unrecorded
        );
    }

    public KeyBuilder Keys { get; }

    public Checker Checker { get; }

    public RecordComparison Comparison { get; }

    public StrictCheck StrictCheck { get; }

    public ObservingDecider Observing { get; }

    public Scheduler Scheduler { get; }

    public ReductionLoop Loop { get; }

    public IRemoteServices? Remote { get; }

    /// <summary>The call that brings an action up to date. Unless phony, it gives a <see cref="RunResult"/>.</summary>
    public Call Run(RunRequest request) =>
        runTask.Call(request, request.Keyed.Parts.ToValues()) is var call && request.PriorCheck is null
            ? call
            : call.Forced();

    /// <summary>How many actions lie beneath the value of a witness.</summary>
    public int CountActions(Witness witness) => witness.CountCalls(runTask);
}
