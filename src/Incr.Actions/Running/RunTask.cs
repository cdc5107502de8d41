namespace Incr.Actions.Running;

/// <summary>The task <c>run(...)</c>: gives an action's outputs, and queues a job if the checker says so.</summary>
internal sealed class RunTask(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    Checker checker,
    RecordComparison comparison,
    InputCheck inputCheck,
    SharedSideFiles sharedFiles,
    DryRun dryRun,
    Scheduler scheduler,
    IRemoteServices? remote
) : TaskDefinition<RunRequest>(KeyParts.TaskName, KeyParts.TaskVersion)
{
    public override bool IsWorthStoring => true;

    public override bool ChecksOwnRecords => true;

    public override bool DependsOnCaller(Fact fact) => comparison.NeedsAdjusting(fact);

    protected override Expr Reduce(Step step, RunRequest request)
    {
        var keyed = new KeyedAction(request.Keyed.Action, request.Keyed.Parts, step.Key);
        if (keyed.Action is { Kind: ActionKind.Phony, IsRepeated: true })
            step.MarkRepeated();
        else if (keyed.Action.Kind == ActionKind.Phony)
            step.MarkEffect();
        else if (keyed.Action.Kind == ActionKind.Always)
            step.MarkVolatile();

        if (request.PriorCheck is { } prior)
            return Queue(step, request, _ => prior.Reasons);

        return checker.Check(step, keyed, forced: build.Options.AlwaysMake ? Cause.AlwaysMake : null) switch
        {
            UpToDate { Record: { } record } => Reuse(step, record, keyed.Action),
            Due due => build.Unrecorded.Reuse(step) ?? Start(step, request with { Keyed = keyed }, due),
            _ => throw new InvalidOperationException(
                "an action that goes by timestamps is checked before its call is made"
            ),
        };
    }

    private Expr Reuse(Step step, RunRecord record, BuildAction action)
    {
        // Otherwise a later build could take this call over after another version has been deployed.
        var value = step.Reuse(record.Facts, record.Value);
        if (comparison.MayBeDeploy(record, action))
            step.RestOn(senses.World.ObserveAfresh(senses.LastRuns[action.LedgerName]));
        return value;
    }

    private Expr Start(Step step, RunRequest request, Due due)
    {
        var action = due.Keyed.Action;
        if (build.Reduction.IsAnalysisOnly)
        {
            step.MarkVolatile();
            return senses.Names.Effect(action.Target);
        }

        if (build.Options.IsDryRun)
            return dryRun.Pretend(step, due);

        // The step never ends: the reduction is going to start over, with those files to be made again.
        if (sharedFiles.FindPatchedInputs(action) is [_, ..] patched)
        {
            build.Reduction.Patched.AddRange(patched);
            return new Promise();
        }

        return Queue(step, request, inputs => checker.ExplainBriefly(due, step.Caller!, inputs));
    }

    private Promise Queue(Step step, RunRequest request, Func<DeclaredInput[], IReadOnlyList<Reason>> explain)
    {
        var (keyed, promise, readyAt) = (request.Keyed, new Promise(), build.LastWriteSeen);
        if (build.Monitor is not null && (keyed.Action.Depfile is not null || keyed.Action.IsObserved))
            ExpectLastInputs(step, keyed.Action);

        var inputs = inputCheck.Declared(step, keyed);
        var reasons = explain(inputs);
        if (remote?.CacheFor(keyed) is { } shared)
            shared.Fetch(keyed, Add);
        else
            Add(miss: null);
        return promise;

        void Add(string? miss)
        {
            var all = miss is null ? reasons : [.. reasons, Cause.SharedCacheMiss.With(miss)];
            var stop = new Interruption(build.Host.Interruption);
            scheduler.Add(new Job(step, request, inputs, readyAt) { Stop = stop, Reasons = all, Promise = promise });
        }
    }

    /// <summary>
    /// Under a watch, has the step expect the inputs of the last run. A header's change then stops a running compile,
    /// or retries a failed one, before the new run has listed the header.
    /// </summary>
    private void ExpectLastInputs(Step step, BuildAction action)
    {
        if (ledger.Find(action.LedgerName) is not { Key: var last })
            return;
        foreach (var fact in build.Reduction.Graph.EarlierFactsOf(last) ?? records.Find(last)?.Facts ?? [])
        {
            if (fact.Subject.Sense == senses.Files && !action.Outputs.Contains(fact.Name))
                step.Expect(senses.World.Observe(fact.Subject));
        }
    }
}
