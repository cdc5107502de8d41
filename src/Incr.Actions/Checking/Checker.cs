namespace Incr.Actions.Checking;

/// <summary>
/// Decides whether a target is up to date, for every front end. Start at <see cref="Check"/> to see how a target is
/// judged. <see cref="KeyBuilder"/> has given the action its key. The action is up to date if the record for that key
/// holds, which <see cref="RecordComparison"/> tells. If the policy has timestamps, <see cref="TimestampCheck"/>
/// decides where there is no record, and limits how far a record may overrule them.
/// </summary>
public sealed class Checker(
    BuildState build,
    Ledger ledger,
    RunRecords records,
    RecordComparison comparison,
    TimestampCheck timestamps
)
{
    /// <param name="step">
    /// The facts that the verdict rests on are added to it, but for the record and file times.
    /// </param>
    /// <param name="forced">A reason to take the action as due in any case.</param>
    public Verdict Check(Step step, KeyedAction keyed, Reason? forced = null) =>
        Judge(step, keyed, forced) is var verdict
        && verdict is Due { Cause: null, LastRun: { } last } due
        && StaysAsBuilt(keyed, last)
        && keyed.Action.Policy.Timestamps!.WhyDue() is null
            ? new LeftAsBuilt(due)
            : verdict;

    /// <summary>
    /// Whether the policy keeps the outputs of a run with other definitions, and no file has changed.
    /// </summary>
    public bool StaysAsBuilt(KeyedAction keyed, RunRecord last, bool mayBeRemoved = false) =>
        keyed.Action.Policy.Timestamps is { KeepsAsBuilt: { } keeps }
        && (last.Parts.ScriptText == keyed.Parts.ScriptText) is var hasSameCommand
        && keeps(new(last.Result.Definitions, last.Result.GivenVariables, hasSameCommand))
        && comparison.HasSameFiles(last, keyed, mayBeRemoved);

    /// <summary>Gives every reason why an action is due, by the same comparison that found the first.</summary>
    /// <param name="isBrief">If true, no fingerprint or probe is run to find more.</param>
    public IReadOnlyList<Reason> Explain(Due due, bool isBrief)
    {
        var (action, entry) = (due.Keyed.Action, ledger.Find(due.Keyed.Action.LedgerName));
        if (due.Cause is { } cause)
            return [cause];
        if (entry is { IsUnfinished: true })
            return [Cause.CutShort];
        if (entry is null || entry.Key == default)
            return [action.GivesText ? Cause.NeverRun : Cause.NeverBuilt];
        if (records.Find(entry.Key) is not { } last)
            return [Cause.NoRecord];

        var reasons = comparison.Differences(last, due.Keyed, readsCostly: !isBrief).ToList();
        return reasons is [] && action.Policy.Timestamps is { } rule ? [rule.WhyDue() ?? Cause.Requested] : reasons;
    }

    /// <summary>
    /// The reasons for an action that is about to run. After an edit the stored graph knows which declared input has
    /// changed, which spares reading the records: at 10,000 steps that would add half to the time of such a build.
    /// </summary>
    public IReadOnlyList<Reason> ExplainBriefly(Due due, Step rule, DeclaredInput[] inputs) =>
        due.Cause is null
        && !build.Options.ExplainsInFull
        && !records.AreLoaded
        && !build.Reduction.Graph.IsNew(rule)
        && ledger.Find(due.Keyed.Action.LedgerName) is { IsUnfinished: false } entry
        && build.Reduction.Graph.EarlierFactsOf(entry.Key) is { } former
        && comparison.DeclaredDifferences(former, due.Keyed.Parts, inputs) is [_, ..] reasons
            ? reasons
            : Explain(due, isBrief: true);

    private Verdict Judge(Step step, KeyedAction keyed, Reason? forced)
    {
        var action = keyed.Action;
        var target = action.Policy.Timestamps is null ? null : timestamps.Describe(step, keyed);
        if ((WhyAlwaysDue(action) ?? forced) is { } cause)
            return target is null ? new Due(keyed, cause) : timestamps.Due(target, cause);
        if (target is not null && timestamps.JudgeWithoutRecord(target) is { } early)
            return early;

        var (record, difference) = comparison.Match(keyed, target is null ? MayBeAbsent.Nothing : MayBeAbsent.Inputs);
        if (target is null)
            return record is null ? new Due(keyed) : new UpToDate(record);
        if (record is not null)
            return timestamps.JudgeUnchanged(target, record);
        var explainsAlone =
            difference is Cause first && (first.Is(Cause.ProbeChanged) || first.Is(Cause.WrittenByFailedRun));
        return timestamps.JudgeChanged(target, explainsAlone ? difference : null);
    }

    private static Cause? WhyAlwaysDue(BuildAction action) =>
        action.Kind switch
        {
            ActionKind.Phony => Cause.Phony,
            ActionKind.Always => action.Recipe.IsCached ? Cause.Always : Cause.UnstoredValue,
            _ => null,
        };
}
