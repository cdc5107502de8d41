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
    private readonly Dictionary<Digest, RecipeProbe> observed = [];

    public override bool IsWorthStoring => true;

    public void BeginReading() => observed.Clear();

    /// <summary>Runs a due recipe's <c>$(shell)</c>. Gives its answer, and what it read if it was observed.</summary>
    /// <param name="predicted">The call's environment as <see cref="StillAnswers"/> will see it.</param>
    public (ProbeAnswer Answer, RecipeProbe? Probe) Ask(Step target, ShellCall call, ShellEnvironment predicted)
    {
        string[] question = [call.Folder, .. call.Words];
        var judged = call with { Environment = predicted };
        var key = predicted.MixedInto(call.Name);
        if (observed.TryGetValue(key, out var first))
        {
            var again = observedShell.Recall(call)?.Answer ?? shell.Run(call);
            var then = first.Recorded.Outcome;
            target.ReduceNow(Recheck(judged, then));
            var now = then with { Answer = then.Answer == default ? default : again.Digest };
            return (again, first with { Recorded = new(question, now) });
        }

        if (observedShell.TryRun(call) is not { } run)
            return (shell.Run(call), null);

        var outcome = OutcomeOf(target.ReduceNow(CallFor(judged, () => run).Forced()), predicted)!.Value;
        var files =
            from fact in run.Inputs.Value
            where fact.Subject.Sense is FileSense or StatusSense or UntouchedSense || !FileSense.Exists(fact)
            select Senses.Display(fact);
        observed[key] = new(new(question, outcome), run.Classification, run.Answer.UsesClock, [.. files]);
        return (run.Answer, observed[key]);
    }

    /// <summary>Whether a recipe would get the answer that it got. The target's step rests on that.</summary>
    /// <param name="predict">Gives the environment that a call with some words would get today.</param>
    public bool StillAnswers(Step target, RecordedProbe probe, Func<IReadOnlyList<string>, ShellEnvironment> predict) =>
        probe.QuestionWith(secrets) is [var folder, .. var words]
        && new ShellCall(folder, words, predict(words)) is var call
        && OutcomeOf(target.ReduceNow(Recheck(call, probe.Outcome)), call.Environment) is { } now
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

    /// <summary>The environment counts among a call's inputs.</summary>
    private static ProbeOutcome? OutcomeOf(Value? value, ShellEnvironment environment) =>
        value is ListValue list && ProbeOutcome.From(list) is var outcome
            ? outcome with { Inputs = environment.MixedInto(outcome.Inputs) }
            : null;

    private Call Recheck(ShellCall call, ProbeOutcome then) =>
        CallFor(call, () => then.Answer == default || !call.Environment.IsExact ? null : observedShell.TryRun(call));

    private Call CallFor(ShellCall call, Func<ShellRun?> run)
    {
        string[] environment = call.Environment.Digest == default ? [] : [$"{call.Environment.Digest}"];
        return Call(run, [.. call.Words.Prepend(call.Folder).Concat(environment).Select(word => new Text(word))]);
    }
}
