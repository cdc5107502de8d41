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
    public ProbeAnswer Ask(Step? step, RealExpansion? expansion, ShellCall call)
    {
        var answer = expansion?.Log?.Ask(call) ?? observed?.Recall(call)?.Answer;
        if (answer is null)
            expansion?.BeforeEffect();
        answer ??= (step is null ? null : TryObserve(call)) ?? shell.Run(call);
        if (answer.Facts is null)
            step?.MarkVolatile();
        foreach (var fact in answer.Facts ?? [])
            step?.RestOn(fact);
        return answer;
    }

    private ProbeAnswer? TryObserve(ShellCall call) =>
        candidates.MayBeIdle(call.Words, call.Folder, call.OwnPath)
        && idleRecords.BackOff.BeginRun(call.Name)
            ? observed?.TryRun(call)?.Answer
            : null;
}
