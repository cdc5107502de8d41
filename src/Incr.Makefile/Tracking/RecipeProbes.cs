namespace Incr.Makefile.Tracking;

/// <summary>The <c>$(shell)</c> calls that are made while a due recipe is expanded.</summary>
/// <param name="observed">Null if the build goes by times alone.</param>
internal sealed class RecipeProbes(
    ShellRunner shell,
    ObservedShell? observed,
    IdleRecords idleRecords,
    IdleCandidates candidates
)
{
    /// <param name="step">
    /// Rests on the facts of an idle call, and is made volatile by any other. It may be null.
    /// </param>
    public ProbeAnswer Ask(Step? step, RealExpansion? expansion, string folder, IReadOnlyList<string> words)
    {
        var answer = expansion?.Log?.Ask(folder, words) ?? observed?.Recall(folder, words)?.Answer;
        if (answer is null)
            expansion?.BeforeEffect();
        answer ??= (step is null ? null : TryObserve(folder, words)) ?? shell.Run(folder, words);
        if (answer.Facts is null)
            step?.MarkVolatile();
        foreach (var fact in answer.Facts ?? [])
            step?.RestOn(fact);
        return answer;
    }

    private ProbeAnswer? TryObserve(string folder, IReadOnlyList<string> words) =>
        candidates.MayBeIdle(words, folder, ownPath: null)
        && idleRecords.BackOff.BeginRun(ObservedShell.KeyOf(folder, words))
            ? observed?.TryRun(folder, words)?.Answer
            : null;
}
