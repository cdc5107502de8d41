namespace Incr.Actions.Model;

/// <summary>What came of one <c>$(shell)</c> call in a recipe.</summary>
/// <param name="Inputs">A digest of all that the call read.</param>
/// <param name="Answer">
/// A digest of what the call printed; the default digest if running it again would tell nothing, or do harm.
/// </param>
public readonly record struct ProbeOutcome(Digest Inputs, Digest Answer)
{
    public static ProbeOutcome From(ListValue list) =>
        new(Digest.Parse($"{list.Items[0]}")!.Value, Digest.Parse($"{list.Items[1]}")!.Value);

    public ListValue ToValue() => ListValue.Of([$"{Inputs}", $"{Answer}"]);
}

/// <summary>A <c>$(shell)</c> call whose answer went into a recipe, as the record of the recipe's run has it.</summary>
/// <param name="Question">The call's folder, and then its words.</param>
public sealed record RecordedProbe(string[] Question, ProbeOutcome Outcome)
{
    /// <summary>The call's program, for a message. The arguments are left out: they may hold a password.</summary>
    public string Program =>
        Shell.ScriptIn(Question) is { } script ? ScriptOutline.ProgramsIn(script).FirstOrDefault("sh") : Question[1];

    public static RecordedProbe From(ListValue list) =>
        new([.. list.Items.Skip(2).Select(text => $"{text}")], ProbeOutcome.From(list));

    public RecordedProbe Redacted(IRedactor secrets) => new(Array.ConvertAll(Question, secrets.Redact), Outcome);

    /// <returns>The question with its secrets put back; null if one of them has another value today.</returns>
    public string[]? QuestionWith(IRedactor secrets) =>
        Array.ConvertAll(Question, secrets.Restore) is var words && !words.SelectMany(Placeholders.NamesIn).Any()
            ? words
            : null;

    public Value ToValue() => new ListValue([.. Outcome.ToValue().Items, .. ListValue.Of(Question).Items]);
}
