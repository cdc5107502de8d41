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
        var command = (Command)step.Aside!;
        if (command.Kind == RuleKind.Phony)
            step.MarkEffect();
        else if (command.Kind == RuleKind.Always)
            step.MarkVolatile();
        if (DoneEarlier(step) is { } earlier)
            return earlier;

        if (session.Plan.IsSurvey)
        {
            step.MarkVolatile();
            return session.Senses.Names.Effect(command.Target);
        }

        if (session.Options.IsDryRun && command.Recipe.Performer is null)
            return Pretend(step, command);

        // The reduction is going to start over, with those files to be made again.
        if (command.Recipe.Performer is null && session.SharedFiles.PatchedUnder(command) is [_, ..] patched)
        {
            session.Plan.Patched.AddRange(patched);
            return new Promise();
        }

        if (session.Live is not null && (command.Depfile is not null || command.IsObserved))
            ExpectLastInputs(step, command);
        var inputs = InputCheck.Declared(step, session.Senses);
        var job = new Job(step, command, inputs, session.LastWriteSeen)
        {
            Stop = new(session.Host.Interruption),
            Reasons = command.Recipe.Performer?.Reasons
                ?? new Explanation(session, isForRecord: true).Of(step, command, inputs),
        };
        if (session.Neighbours.Cache is { } shared && shared.MayHave(step.Key, command))
            shared.Fetch(step.Key, command, Add);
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
                session.Observed.SubjectOf(ObservedInputs.LookBehind(stored)!.Value, (Command)aside!),
                stored.Digest
            )
            : session.SharedFiles.Restate(stored, (Command)aside!);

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
            && (job.Command.Kind != RuleKind.File || outcome is Failure || session.Options.AlwaysMake)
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
    private void ExpectLastInputs(Step step, Command command)
    {
        var last = session.SingleCache.Find(session.Ledger.Find(command.Record)?.Key ?? default);
        foreach (var fact in last?.Facts ?? [])
        {
            if (fact.Subject.Sense == session.Senses.Files && !command.Outputs.Contains(fact.Name))
                step.Expect(session.Senses.World.Observe(fact.Subject));
        }
    }

    private bool StillStands(Expr outcome) =>
        RunResult.From(outcome)?.Outputs.Items.Cast<Fact>().All(session.Senses.World.Holds) != false;

    private IEnumerable<string> SideFilesOf(Command command) =>
        session.SideFiles.OwnOf(command).Where(entry => entry.Origin != Origin.Scaffold).Select(entry => entry.Path);

    /// <summary>In a Buildfile only a run that acts is treated otherwise than the rest.</summary>
    private string[] KindOfLastRun(Command command) =>
        session.Ledger.Find(command.Record)?.Classification is { Kind: RunKind.Acting } last
            ? [$"its last run was {last}"]
            : [];

    private Fact Pretend(Step step, Command command)
    {
        var senses = session.Senses;
        session.Tally.Due++;
        session.Host.Report(
            new CommandDue(
                command.Extension?.Command ?? command,
                new(() => [.. new Explanation(session).Of(step, command), .. KindOfLastRun(command)])
            )
        );
        step.MarkVolatile();
        foreach (var path in command.Outputs.Concat(SideFilesOf(command)))
        {
            senses.Files.PretendChanged(path);
            senses.World.ObserveAfresh(senses.Files[path]);
        }

        return (Fact)(doneOnce[step.Key] = senses.Names.Effect(command.Target));
    }
}
