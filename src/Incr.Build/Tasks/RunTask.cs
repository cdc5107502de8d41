namespace Incr.Build;

/// <summary>
/// <c>run(...)</c> gives the files that a command makes. The engine gets here only when no stored result holds,
/// so the command is due.
/// </summary>
internal sealed class RunTask(Session session) : TaskDefinition("run", "1")
{
    /// <summary>A build may take several reductions, but runs a phony, an always or a failing command once.</summary>
    private readonly Dictionary<string, Expr> doneOnce = [];

    public override bool IsWorthStoring => true;

    public override Expr Reduce(Step step)
    {
        var command = (Command)step.Aside!;
        if (command.Kind != RuleKind.File)
            step.MarkVolatile();
        if (doneOnce.TryGetValue(command.Target, out var earlier) && StillStands(earlier))
        {
            step.MarkVolatile();
            return earlier;
        }

        if (session.Options.IsDryRun)
            return Pretend(step, command);

        var inputs = RunArguments
            .From(step.Arguments)
            .Inputs.Items.OfType<Fact>()
            .Where(input => input.Subject.Sense == session.Senses.Files)
            .Select(file => (file, file.Stamp));
        var job = new Job(step, command, [.. inputs], session.LastCommandEnded);
        session.Scheduler.Add(job);
        return job.Promise;
    }

    public T Remember<T>(Job job, T outcome)
        where T : Expr
    {
        if (job.Command.Kind != RuleKind.File || outcome is Failure || session.Options.AlwaysMake)
            doneOnce[job.Command.Target] = outcome;
        return outcome;
    }

    private bool StillStands(Expr outcome) =>
        outcome is not ListValue outputs || outputs.Items.Cast<Fact>().All(session.Senses.World.Holds);

    private Fact Pretend(Step step, Command command)
    {
        var senses = session.Senses;
        session.Tally.Due++;
        session.Host.Report(new CommandDue(command, new(() => new Explanation(session).Of(step, command))));
        step.MarkVolatile();
        foreach (var path in command.Outputs)
        {
            senses.Files.PretendChanged(path);
            senses.World.ObserveAfresh(senses.Files[path]);
        }

        return senses.Names.Effect(command.Target);
    }
}
