namespace Incr.Makefile.Tracking;

/// <summary>A <c>$(shell)</c> call that expanding a recipe has just made.</summary>
/// <param name="UsesClock">Whether it asked for the time or for random numbers.</param>
/// <param name="Files">The paths at which it read or looked for a file.</param>
internal sealed record RecipeProbe(
    RecordedProbe Recorded,
    Classification Classification,
    bool UsesClock,
    string[] Files
);

/// <summary>
/// <c>shell(folder, words)</c> stands for a <c>$(shell)</c> that runs only when a recipe is expanded, as in
/// <c>CFLAGS += $(shell pkg-config ...)</c>. It rests on what it read, so all the targets that used its answer share
/// one check, and it is called again only when one of those files has changed.
/// </summary>
/// <remarks>The context gives the observed run if the call's record is stale, or null if none may be made.</remarks>
internal sealed class ProbeTask(
    BuildState build,
    Ledger ledger,
    Secrets secrets,
    ShellRunner shell,
    ObservedShell observedShell
) : TaskDefinition<Func<ShellRun?>>("shell", "1")
{
    /// <summary>The calls so far. Each is observed once in a reading, however many recipes make it.</summary>
    private readonly Dictionary<string, RecipeProbe> observed = [];

    public override bool IsWorthStoring => true;

    public void BeginReading() => observed.Clear();

    /// <summary>Runs a due recipe's <c>$(shell)</c>. Gives its answer, and what it read if it was observed.</summary>
    public (ProbeAnswer Answer, RecipeProbe? Probe) Ask(Step target, string folder, IReadOnlyList<string> words)
    {
        string[] question = [folder, .. words];
        var key = string.Join('\0', question);
        if (observed.TryGetValue(key, out var first))
        {
            var again = observedShell.Recall(folder, words)?.Answer ?? shell.Run(folder, words);
            var then = first.Recorded.Outcome;
            target.ReduceNow(Recheck(question, then));
            var now = then with { Answer = then.Answer == default ? default : again.Digest };
            return (again, first with { Recorded = new(question, now) });
        }

        if (observedShell.TryRun(folder, words) is not { } run)
            return (shell.Run(folder, words), null);

        var outcome = ProbeOutcome.From((ListValue)target.ReduceNow(CallFor(question, () => run).Forced())!);
        var files =
            from fact in run.Inputs.Value
            where fact.Subject.Sense is FileSense or StatusSense or UntouchedSense || !FileSense.Exists(fact)
            select Senses.Display(fact);
        observed[key] = new(new(question, outcome), run.Classification, run.Answer.UsesClock, [.. files]);
        return (run.Answer, observed[key]);
    }

    /// <summary>Whether a recipe would get the answer that it got. The target's step rests on that.</summary>
    public bool StillAnswers(Step target, RecordedProbe probe) =>
        probe.QuestionWith(secrets) is { } question
        && target.ReduceNow(Recheck(question, probe.Outcome)) is ListValue value
        && ProbeOutcome.From(value) is var now
        && (now.Inputs == probe.Outcome.Inputs || (now.Answer == probe.Outcome.Answer && now.Answer != default));

    protected override Expr Reduce(Step step, Func<ShellRun?> context)
    {
        var run = context();
        if (run is null || build.Options.IsDryRun)
            step.MarkVolatile();
        else
            ledger.KeepValue(Ledger.PlaceOfValue(step.Key), step.Key);
        if (run is null)
            return new ProbeOutcome(Digest.Unique(), Answer: default).ToValue();

        Array.ForEach(run.Inputs.Value, fact => step.RestOn(fact));
        var tellsMore = run.IsRepeatable && !run.Answer.UsesClock;
        return new ProbeOutcome(run.InputsDigest(), tellsMore ? run.Answer.Digest : default).ToValue();
    }

    private Call Recheck(string[] question, ProbeOutcome then) =>
        CallFor(question, () => then.Answer == default ? null : observedShell.TryRun(question[0], question[1..]));

    private Call CallFor(string[] question, Func<ShellRun?> run) =>
        Call(run, [.. question.Select(word => new Text(word))]);
}
