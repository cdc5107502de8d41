namespace Incr.Actions.Building;

/// <summary>
/// Wires together the checking and running of actions. A front end describes a <see cref="BuildAction"/>, gets its key
/// from <see cref="Keys"/>, and returns the call that <see cref="Run"/> makes.
/// </summary>
public sealed class Executor
{
    private readonly Workspace workspace;
    private readonly RunTask runTask;

    /// <param name="remote">Null if no other machine has a part.</param>
    public Executor(Workspace workspace, IRemoteServices? remote = null)
    {
        var (build, senses, ledger, records) = (workspace.Build, workspace.Senses, workspace.Ledger, workspace.Records);
        var (outputGuard, locks) = (workspace.OutputGuard, workspace.Locks);
        var (observed, outputs, cache) = (workspace.ObservedInputs, workspace.RunOutputs, workspace.Cache);
        var (sideFiles, sharedFiles) = (workspace.SideFiles, workspace.SharedFiles);

        (this.workspace, Remote) = (workspace, remote);
        Comparison = new RecordComparison(build, senses, ledger, records, observed, sharedFiles);
        var timestamps = new TimestampCheck(build, senses, ledger, records, sideFiles, locks, observed);
        Checker = new Checker(build, ledger, records, Comparison, timestamps);
        StrictCheck = new StrictCheck(senses, observed);
        Observing = new ObservingDecider(build, senses, ledger, Comparison);
        Keys = new KeyBuilder(build, senses, ledger, Observing);

        var inputs = new InputCheck(build, senses, ledger, observed);
        var cacheWriter = new CacheWriter(cache, senses.Disk);
        var progress = new ProgressReporter(build, remote);
        var checkpoints = new Checkpointer(build.Host, workspace.Reductions, build.Options.CheckpointPeriod);
        Scheduler = new Scheduler(
            build,
            workspace.Workers,
            locks,
            checkpoints,
            new JobRecheck(build, senses.World, ledger, records, outputGuard, Comparison, checkpoints),
            new JobPreparer(build, ledger, outputGuard, outputs, locks, cache, remote),
            Observing,
            progress,
            new Worker(build, senses, workspace.Launcher, workspace.InnerBuilds, cache, cacheWriter),
            new JobFinisher(build, senses, ledger, outputs, inputs, observed, Observing, cacheWriter, progress, remote)
        );

        Adopter = workspace.Codec.Tasks.Add(new Adopter(
            build,
            senses,
            ledger,
            workspace.Reductions,
            observed,
            cache.ClockMacros,
            workspace.Launcher,
            workspace.Workers,
            workspace.Project.Adoptions
        ));
        DryRun = new DryRun(build, senses, ledger, sideFiles, cache, Checker);
        runTask = workspace.Codec.Tasks.Add(
            new RunTask(
                build,
                senses,
                ledger,
                records,
                Checker,
                Comparison,
                inputs,
                sharedFiles,
                DryRun,
                Scheduler,
                remote
            )
        );
        Loop = new ReductionLoop(build, senses.World, workspace.Reductions, sharedFiles, Scheduler, checkpoints);
    }

    public KeyBuilder Keys { get; }

    public Checker Checker { get; }

    public Adopter Adopter { get; }

    public DryRun DryRun { get; }

    public RecordComparison Comparison { get; }

    public StrictCheck StrictCheck { get; }

    public ObservingDecider Observing { get; }

    public Scheduler Scheduler { get; }

    public ReductionLoop Loop { get; }

    public IRemoteServices? Remote { get; }

    private bool IsStrict => workspace.Build.Settings.IsStrict;

    /// <summary>The call that brings an action up to date. Unless phony, it gives a <see cref="RunResult"/>.</summary>
    public Call Run(RunRequest request) =>
        runTask.Call(request, request.Keyed.Parts.ToValues()) is var call && request.PriorCheck is null
            ? call
            : call.Forced();

    /// <summary>
    /// Has a step rest on a record that the front end has had checked. The facts are observed afresh, since the files
    /// may differ from the record in ways that make nothing due.
    /// </summary>
    /// <param name="standIn">Gives a fact to rest on in place of a side file's content, or null.</param>
    public void RestOn(Step step, BuildAction action, RunRecord record, Func<string, Fact?>? standIn = null)
    {
        if (IsStrict)
            StrictCheck.Check(action, record.Result, record.Facts);
        Remote?.OfferEarlier(action);

        var sides = record.Result.SideFilesOf(action).Select(side => side.Name).ToHashSet();
        foreach (var fact in record.Facts)
        {
            step.RestOn(
                sides.Contains(fact.Name)
                    ? standIn?.Invoke(fact.Name) ?? workspace.Senses.ObserveInPlace(fact.Name)
                    : workspace.Senses.World.Observe(fact.Subject)
            );
        }
    }

    /// <summary>Runs an action that the front end has had checked, and found due.</summary>
    public Expr RunChecked(RunRequest request, IReadOnlyList<Reason> reasons)
    {
        var (keyed, records) = (request.Keyed, workspace.Records);
        var name = keyed.Action.LedgerName;
        var prior = new PriorCheck(reasons, workspace.Ledger.Find(name)?.Written, records.Last(name)?.Facts);
        return Run(request with { PriorCheck = prior }).Then(value =>
        {
            if (IsStrict && RunResult.From(value) is { } result && records.Find(keyed.Key) is { } record)
                StrictCheck.Check(keyed.Action, result, record.Facts);
            return value;
        });
    }

    /// <summary>How many actions lie beneath the value of a witness.</summary>
    public int CountActions(Witness witness) => witness.CountCalls(runTask);
}
