namespace Incr.Actions.Running;

/// <summary>Checks, once a job has its locks, whether another build or an earlier pass has done its work.</summary>
public sealed class JobRecheck(
    BuildState build,
    World world,
    Ledger ledger,
    RunRecords records,
    OutputGuard outputGuard,
    RecordComparison comparison,
    Checkpointer checkpoints
)
{
    /// <returns>The job's result; null if it still has to run.</returns>
    public Expr? FindResult(Job job)
    {
        if (build.Unrecorded.Reuse(job.Step) is { } earlier)
            return earlier;
        if (FindEntry(job) is not { } entry)
            return null;

        // If the entry is unchanged, its record was known when the action was judged, unless another build held it
        // back. Checking again would slow every restore.
        var (prior, wasHeldBack) = (job.Request.PriorCheck, checkpoints.AskOthers());
        if (entry.Written == prior?.EntryWritten && !wasHeldBack && !ledger.MayNotKnowOf(entry.Written))
            return null;

        records.Refresh();
        if (build.Options.AlwaysMake || (prior is not null && !HasRunSince(prior, entry)))
            return null;

        world.Invalidate();
        return comparison.Match(job.Request.Keyed).Record is { } record
            ? job.Step.Reuse(record.Facts, record.Value)
            : null;
    }

    /// <returns>The ledger's entry for the target, if that is there and was last made with the job's key.</returns>
    private LedgerEntry? FindEntry(Job job)
    {
        var action = job.Action;
        var mayBeOutdated =
            job.HasWaited
            || !action.Outputs.All(path => outputGuard.StatusOf(path) is OutputStatus.AsLeft or OutputStatus.Absent)
            || ledger.SideFilesOf(action.LedgerName).Any(side => side.IsUnfinished);
        if (mayBeOutdated)
            ledger.Refresh();

        return
            action.Outputs is [var target, ..]
            && ledger.Find(target) is { } entry
            && entry.Key == job.Step.Key
            && build.Host.Disk.Has(target)
            ? entry
            : null;
    }

    /// <summary>
    /// Whether the action has run since it was judged. The entry alone does not tell, because a record is stored after
    /// its entry, and read at another time.
    /// </summary>
    private bool HasRunSince(PriorCheck prior, LedgerEntry entry)
    {
        return records.Find(entry.Key) is { Facts: var facts }
            && (entry.Written != prior.EntryWritten || !Plain(facts).SequenceEqual(Plain(prior.Facts ?? [])));

        static IEnumerable<(Subject, Digest)> Plain(Fact[] facts) => facts.Select(fact => (fact.Subject, fact.Digest));
    }
}
