namespace Incr.Build;

/// <summary>
/// <c>run(...)</c> gives the files that a command makes. The engine gets here only when no stored result holds,
/// so the command is due.
/// </summary>
internal sealed class RunTask(Session session) : TaskDefinition("run", "1")
{
    /// <summary>
    /// A build may take several reductions. What no cache answers for still runs once for equal inputs.
    /// </summary>
    private readonly Dictionary<Digest, Expr> doneOnce = [];

    public override bool IsWorthStoring => true;

    public override Expr Reduce(Step step)
    {
        var action = (BuildAction)step.Aside!;
        if (action.Kind == ActionKind.Phony)
            step.MarkEffect();
        else if (action.Kind == ActionKind.Always)
            step.MarkVolatile();
        if (DoneEarlier(step) is { } earlier)
            return earlier;

        if (session.Plan.IsAnalysisOnly)
        {
            step.MarkVolatile();
            return session.Senses.Names.Effect(action.Target);
        }

        if (session.Options.IsDryRun && action.Recipe.Runner is null)
            return Pretend(step, action);

        // The reduction is going to start over, with those files to be made again.
        if (action.Recipe.Runner is null && session.SharedFiles.PatchedUnder(action) is [_, ..] patched)
        {
            session.Plan.Patched.AddRange(patched);
            return new Promise();
        }

        if (session.Live is not null && (action.Depfile is not null || action.IsObserved))
            ExpectLastInputs(step, action);
        var inputs = InputCheck.Declared(step, session.Senses);
        var job = new Job(step, action, inputs, session.LastWriteSeen)
        {
            Stop = new(session.Host.Interruption),
            Reasons = action.Recipe.Runner?.Reasons
                ?? new Explanation(session, isForRecord: true).Of(step, action, inputs),
        };
        if (session.Neighbours.Cache is { } shared && shared.MayHave(step.Key, action))
            shared.Fetch(step.Key, action, Add);
        else
            Add(miss: null);
        return job.Promise;

        void Add(string? miss)
        {
            job.Reasons = miss is null ? job.Reasons : [.. job.Reasons, miss];
            session.Scheduler.Add(job);
        }
    }

    public override bool MustRestate(Fact fact) => DependsOnCommand(fact) || session.SharedFiles.MayConcern(fact);

    public override Fact Restate(object? aside, Fact stored) =>
        DependsOnCommand(stored)
            ? new Fact(
                session.Observed.SubjectOf(ObservedInputs.LookBehind(stored)!.Value, (BuildAction)aside!),
                stored.Digest
            )
            : session.SharedFiles.Restate(stored, (BuildAction)aside!);

    /// <summary>
    /// A listing counts what the command waits for today, and a Makefile's variable what it is given today.
    /// </summary>
    public bool DependsOnCommand(Fact fact) =>
        fact.Subject.Sense is EntriesSense
        || (session.Making is not null && fact.Subject.Sense is VariableSense or VariableNamesSense);

    public T Remember<T>(Job job, T outcome)
        where T : Expr
    {
        if (
            session.Making is null
            && (job.Action.Kind != ActionKind.File || outcome is Failure || session.Options.AlwaysMake)
        )
        {
            doneOnce[job.Step.Key] = outcome;
        }

        return outcome;
    }

    public Expr? DoneEarlier(Step step)
    {
        if (!doneOnce.TryGetValue(step.Key, out var earlier) || !StillStands(earlier))
            return null;
        step.MarkVolatile();
        return earlier;
    }

    /// <summary>For a new build in the same process.</summary>
    public void Forget() => doneOnce.Clear();

    /// <summary>
    /// So that a header's change stops its compile, or mends one that failed, before the new run has named it.
    /// </summary>
    private void ExpectLastInputs(Step step, BuildAction action)
    {
        var last = session.SingleCache.Find(session.Ledger.Find(action.LedgerName)?.Key ?? default);
        foreach (var fact in last?.Facts ?? [])
        {
            if (fact.Subject.Sense == session.Senses.Files && !action.Outputs.Contains(fact.Name))
                step.Expect(session.Senses.World.Observe(fact.Subject));
        }
    }

    private bool StillStands(Expr outcome) =>
        RunResult.From(outcome)?.Outputs.Items.Cast<Fact>().All(session.Senses.World.Holds) != false;

    private IEnumerable<string> SideFilesOf(BuildAction action) =>
        session.SideFiles.OwnOf(action).Where(entry => entry.Origin != OutputOrigin.ParentFolder).Select(entry => entry.Path);

    /// <summary>In a Buildfile only a run that acts is treated otherwise than the rest.</summary>
    private string[] KindOfLastRun(BuildAction action) =>
        session.Ledger.Find(action.LedgerName)?.Classification is { Kind: RunKind.Acting } last
            ? [$"its last run was {last}"]
            : [];

    private Fact Pretend(Step step, BuildAction action)
    {
        var senses = session.Senses;
        session.Tally.Due++;
        session.Host.Report(
            new CommandDue(
                action.Extension?.Action ?? action,
                new(() => [.. new Explanation(session).Of(step, action), .. KindOfLastRun(action)])
            )
        );
        step.MarkVolatile();
        foreach (var path in action.Outputs.Concat(SideFilesOf(action)))
        {
            senses.Files.PretendChanged(path);
            senses.World.ObserveAfresh(senses.Files[path]);
        }

        return (Fact)(doneOnce[step.Key] = senses.Names.Effect(action.Target));
    }
}
