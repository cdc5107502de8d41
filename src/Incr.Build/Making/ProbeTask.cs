namespace Incr.Build;

/// <summary>A <c>$(shell)</c> in a recipe, as the record of the recipe's run has it.</summary>
/// <param name="Question">Its folder, and then its words.</param>
/// <param name="Inputs">Stands for all that it read.</param>
/// <param name="Answer">
/// Stands for what it printed; the default digest if asking again would tell nothing, or do harm.
/// </param>
internal sealed record RecordedProbe(string[] Question, Digest Inputs, Digest Answer)
{
    public static RecordedProbe From(Value value) =>
        ((ListValue)value).Items.Select(text => $"{text}").ToArray() is var texts
        && texts is [var inputs, var answer, .. var question]
            ? new(question, Digest.Parse(inputs)!.Value, Digest.Parse(answer)!.Value)
            : throw new ArgumentException("no probe", nameof(value));

    public RecordedProbe Redacted(IRedactor secrets) =>
        this with
        {
            Question = Array.ConvertAll(Question, secrets.Redact),
        };

    /// <returns>Null if a secret in it is another today.</returns>
    public string[]? QuestionWith(IRedactor secrets) =>
        Array.ConvertAll(Question, secrets.Restore) is var words && !words.SelectMany(Placeholders.NamesIn).Any()
            ? words
            : null;

    public Value ToValue() => ListValue.Of([$"{Inputs}", $"{Answer}", .. Question]);
}

/// <summary>A <c>$(shell)</c> in a recipe that has just been called.</summary>
/// <param name="Recorded">What is to be kept of it.</param>
/// <param name="Classification">Of the call alone.</param>
/// <param name="UsesClock">Whether it asked for the time or for random numbers.</param>
/// <param name="Files">The paths at which it read or sought a file.</param>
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
internal sealed class ProbeTask(Session session, ObservedShell shell) : TaskDefinition("shell", "1")
{
    /// <summary>Each question is observed once in a reading, however many recipes ask it.</summary>
    private readonly Dictionary<Digest, RecipeProbe> observed = [];

    public override bool IsWorthStoring => true;

    /// <summary>For a new reading of the Makefile.</summary>
    public void Forget() => observed.Clear();

    /// <summary>Calls it for a recipe that is about to run, as make would.</summary>
    /// <returns>No probe if it could not be observed.</returns>
    public (Answer Answer, RecipeProbe? Probe) Ask(Step target, string folder, IReadOnlyList<string> words)
    {
        string[] question = [folder, .. words];
        var key = CallFor(question, aside: null).Key;
        if (observed.TryGetValue(key, out var first))
        {
            var again = session.Senses.Answers.Run(folder, words, observer: null);
            target.ReduceNow(CallFor(question, first.Recorded));
            return (
                again,
                first with
                {
                    Recorded = first.Recorded with
                    {
                        Answer = first.Recorded.Answer == default ? default : again.Digest,
                    },
                }
            );
        }

        if (shell.TryRun(folder, words) is not { } run)
            return (session.Senses.Answers.Run(folder, words, observer: null), null);

        var recorded = RecordedProbe.From(target.ReduceNow(CallFor(question, run, isDue: true))!) with
        {
            Question = question,
        };
        var files = run.Inputs.Value.Where(fact =>
            fact.Subject.Sense is FileSense or StatusSense || !FileSense.Exists(fact)
        );
        return (
            run.Answer,
            observed[key] = new(recorded, run.Classification, run.Answer.UsesClock, [.. files.Select(Senses.Display)])
        );
    }

    /// <summary>Whether a recipe would get the answer that it got. The target's step rests on that.</summary>
    public bool StillAnswers(Step target, RecordedProbe then) =>
        then.QuestionWith(session.Host.Secrets) is { } question
        && target.ReduceNow(CallFor(question, then)) is { } value
        && RecordedProbe.From(value) is var now
        && (now.Inputs == then.Inputs || (now.Answer == then.Answer && now.Answer != default));

    public override Expr Reduce(Step step)
    {
        string[] question = [.. step.Arguments.Select(word => $"{word}")];
        var run =
            step.Aside as ShellRun
            ?? (
                step.Aside is RecordedProbe { Answer: var answer } && answer != default
                    ? shell.TryRun(question[0], question[1..])
                    : null
            );
        if (run is null || session.Options.IsDryRun)
            step.MarkVolatile();
        else
            session.Ledger.KeepValue(Ledger.PlaceOfValue(step.Key), step.Key);
        if (run is null)
            return new RecordedProbe(Question: [], Digest.Unique(), Answer: default).ToValue();

        Array.ForEach(run.Inputs.Value, fact => step.RestOn(fact));
        var tellsMore = run.IsRepeatable && !run.Answer.UsesClock;
        return new RecordedProbe(
            Question: [],
            ObservedShell.DigestOf(run.Inputs.Value),
            tellsMore ? run.Answer.Digest : default
        ).ToValue();
    }

    private Call CallFor(string[] question, object? aside, bool isDue = false) =>
        new(this, [.. question.Select(word => new Text(word))]) { Aside = aside, IsDue = isDue };
}
