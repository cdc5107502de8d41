namespace Incr.Build;

/// <summary>
/// Decides whether one target of a Makefile is due. The kind of its last run says how far the answer may differ from
/// make's.
/// </summary>
/// <param name="session">The build.</param>
/// <param name="records">Of earlier runs.</param>
/// <param name="step">The target's. If it is fresh, the step rests on its record.</param>
/// <param name="work">Its rule.</param>
/// <param name="run">The call that would run the recipe.</param>
/// <param name="action">That of the call.</param>
internal sealed class DirtyCheck(Session session, Records records, Step step, RecipeOutline work, Call run, BuildAction action)
{
    private readonly Ledger ledger = session.Ledger;
    private readonly IDisk disk = session.Host.Disk;
    private readonly MakeTerms terms = action.Terms!;
    private readonly LedgerEntry? entry = session.Ledger.Find(action.LedgerName);

    private RunKind? Kind => terms.Last?.Kind;

    /// <summary>A result that rests only on what its rule names is never spared a run that make would do.</summary>
    private bool MayBeSkipped => Kind == RunKind.Pure && action.IsObserved;

    public Judgement Judge(bool isForced)
    {
        var now = records.Look(action.LedgerName);
        if (isForced || !FileSense.Exists(now))
            return Due();
        if (entry is { IsMarked: true })
            return JudgeCutShort();
        if (now.Digest == entry?.Content && entry.Owner is { } owner && records.IsKeptUpBy(owner, step, terms))
            return new Judgement();
        if (entry is not { IsStartedTarget: true })
            return ByTime(edited: null);
        if (action.Outputs.FirstOrDefault(HasBeenReplaced) is { } replaced)
            return JudgeReplaced(replaced);

        // A folder stays, so its recipe cannot start afresh, and a second 'mkdir' or 'git clone' would fail.
        if (now.Subject.Sense == session.Senses.Presence && work.CauseByTime() is null)
            return new() { RestsOnTimes = true };
        if (terms.IsAlways || (MayBeSkipped ? work.Newer.Any(CountsByTime) : work.CauseByTime() is not null))
            return Due();
        return JudgeByRecord();
    }

    private Judgement JudgeByRecord()
    {
        if (entry!.Key != run.Key && HasYielded())
            return new() { RestsOnTimes = true };

        var recalled = entry.Key == run.Key ? records.Recall(step, run, action, mayBeAbsent: false) : default;
        if (recalled.Outputs is null)
            return work.CauseByTime() is not null ? Due(recalled.Cause) : JudgeUnasked(recalled.Cause);
        if (recalled is not { HasOtherSides: true, ReplacedSides: { } sides })
            return new() { RestsOnTimes = !MayBeSkipped };

        // make may have run the recipe since, and left the same stamp beside other files; or another recipe has run.
        return sides.Find(IsCompiledByOthers) is { } compiled ? Due($"'{compiled}' is not as incr left it")
            : work.CauseByTime() is not null ? Due()
            : new() { RestsOnTimes = true };
    }

    /// <summary>For a target that is out of date, and that make would leave.</summary>
    private Judgement JudgeUnasked(string? cause)
    {
        var hasFailed = records.Of(action.LedgerName) is null;
        if (Kind == RunKind.Acting)
        {
            // Being observed for the first time is no change to what it does.
            var isQuiet =
                terms.Last!.IsQuiet || (!hasFailed && action.IsObserved && !records.WasObserved(action.LedgerName));
            return isQuiet ? new() { RestsOnTimes = true } : Left(cause, terms.Last.Reason);
        }

        if (Kind == RunKind.Unknown && !terms.Last!.IsCompile && records.FindEditedSide(action) is { } side)
            return Left(cause, $"its '{session.Making!.FileSystem.Spelled(side)}' has been changed");

        // Without prerequisites, a rule means "make it if it is missing", as for a key or a local configuration.
        if (terms.HasPrerequisites || terms.Last!.IsCompile || hasFailed)
            return Due(cause);
        return records.LacksGiven(action.LedgerName, work.IsGiven) ? new() { RestsOnTimes = true }
            : Kind == RunKind.Pure ? Due(cause)
            : Left(cause, $"it has no prerequisites and {terms.Last.Reason}");
    }

    /// <summary>Its command is running in another build, or was killed.</summary>
    private Judgement JudgeCutShort() =>
        Kind == RunKind.Acting && work.CauseByTime() is null && session.Locks.IfFree(action.LedgerName, () => true)
            ? Left("its command was cut short", terms.Last!.Reason)
            : Due();

    /// <summary>A changed object is make's work, perhaps with other flags. Any other file may be a person's.</summary>
    private Judgement JudgeReplaced(string output)
    {
        var spelled = session.Making!.FileSystem.Spelled(output);
        return IsCompiledByOthers(output) ? Due(work.CauseByTime() ?? $"'{spelled}' is not as incr left it")
            : ByTime(edited: Kind == RunKind.Acting ? null : spelled);
    }

    private bool IsCompiledByOthers(string path) =>
        terms.Last is { IsCompile: true, Kind: not RunKind.Acting } && disk.IsObjectFile(path);

    private bool HasBeenReplaced(string output) =>
        records.Look(output) is var now
        && FileSense.Exists(now)
        && ledger.Find(output) is var known
        && now.Digest != known?.Content
        && now.Digest != known?.Amended;

    /// <summary>
    /// Whether a prerequisite tells by its time alone that something has happened: an empty stamp, or the target of a
    /// recipe that acts.
    /// </summary>
    private bool CountsByTime((Fact Value, bool IsLeftToMake) newer) =>
        newer.IsLeftToMake
        || (
            newer.Value.Subject.Sense == session.Senses.Names
                ? disk.Stat(Senses.Display(newer.Value), followLink: true).Kind == FileKind.File
                : ledger.Find(newer.Value.Name) is { Classification: { Kind: RunKind.Acting, IsQuiet: false } }
        );

    /// <summary>For a target that no record speaks for.</summary>
    private Judgement ByTime(string? edited) =>
        (work.CauseByTime() ?? (Kind == RunKind.Acting ? null : FindNewerBeneath())) is { } cause
            ? Due(cause, hasRecord: false)
            : new() { RestsOnTimes = true, Edited = edited };

    /// <summary>
    /// make would have remade a prerequisite that incr has skipped, and then the target. Nothing else would mend a
    /// target that make once built with other flags.
    /// </summary>
    private string? FindNewerBeneath()
    {
        var made = disk.Stat(action.LedgerName, followLink: true).Modified;
        var pending = new Stack<string>(work.Prerequisites.Select(Senses.Display));
        var seen = pending.ToHashSet();
        while (pending.TryPop(out var path))
        {
            if (records.ClassificationOf(ledger.Find(path))?.Kind != RunKind.Pure)
                continue;
            foreach (var beneath in records.PrerequisitesOf(path).Where(seen.Add))
            {
                step.Observe(session.Senses.Times[beneath]);
                if (disk.Stat(beneath, followLink: true) is { Kind: FileKind.File } status && status.Modified > made)
                    return $"'{session.Making!.FileSystem.Spelled(beneath)}' is newer";
                pending.Push(beneath);
            }
        }

        return null;
    }

    /// <summary>
    /// Of two builds within one that make a target in different ways, the first wins, as under make. That is noted, or
    /// the second would take its turn as soon as the first had nothing to do.
    /// </summary>
    private bool HasYielded()
    {
        var (note, makefile) = (Ledger.PlaceOfValue(run.Key), session.Making!.Makefile);
        var isOthers =
            (entry!.Written >= makefile.BeganAt && entry.Written <= disk.Clock.Now)
            || (makefile.IsInner && ledger.Find(note)?.Key == entry.Key);
        if (!isOthers || work.CauseByTime() is not null || !records.IsKeptUpBy(entry.Path, step, new MakeTerms([])))
            return false;

        if (!session.Options.IsDryRun)
            ledger.KeepValue(note, entry.Key);
        return true;
    }

    private Judgement Due(string? cause = null, bool hasRecord = true) => new(ChangeFor(cause, hasRecord));

    private Judgement Left(string? cause, string reason) =>
        new() { RestsOnTimes = true, OutOfDate = (ChangeFor(cause, hasRecord: true), reason) };

    private Change ChangeFor(string? cause, bool hasRecord) =>
        new(session, run, work, hasRecord ? records.OfPresent(action.LedgerName) : null)
        {
            Cause = cause,
            TargetStays = new TargetKeeper(session).Stays(action.LedgerName, terms),
            WasStarted = hasRecord && entry is { IsStartedTarget: true },
        };
}
