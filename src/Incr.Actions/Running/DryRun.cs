namespace Incr.Actions.Running;

/// <summary>Stands in for running a due action under <c>-n</c>, <c>-q</c> and <c>--why</c>.</summary>
public sealed class DryRun(
    BuildState build,
    Senses senses,
    Ledger ledger,
    SideFiles sideFiles,
    OutputCache cache,
    Checker checker
)
{
    /// <summary>Reports the action, and has its files count as changed from here on.</summary>
    public Fact Pretend(Step step, Due due)
    {
        var (keyed, action) = (due.Keyed, due.Keyed.Action);
        build.Counts.Due++;
        Lazy<IReadOnlyList<Reason>> reasons = new(() => [.. checker.Explain(due, isBrief: false), .. Remarks(keyed)]);
        build.Host.Report(new CommandDue(action.AppendPlan?.Action ?? action, reasons));
        step.MarkVolatile();

        foreach (var path in action.Outputs.Concat(sideFiles.OwnFilesOf(action)))
            senses.PretendChanged(path);

        var value = senses.Names.Effect(action.Target);
        build.Unrecorded.Add(step.Key, value);
        return value;
    }

    private IEnumerable<Reason> Remarks(KeyedAction keyed)
    {
        var cached = cache.WhyExcluded(keyed.Action) is null ? cache.LookUp(cache.KeyFor(keyed)) : default;
        if (cached.Run is not null)
            yield return Cause.Restorable;
        else if (keyed.Action.AppendPlan is not null)
            yield return Cause.Appendable;
        else if (cached.Miss?.Kind == MissKind.Variable)
            yield return Cause.CachedElsewhere;

        // Where purity is assumed, only an acting run is treated differently, so no other kind is mentioned.
        if (ledger.Find(keyed.Action.LedgerName)?.Classification is { Kind: RunKind.Acting } last)
            yield return Cause.LastKind.With($"{last}");
    }
}
