namespace Incr.Actions.Checking;

/// <summary>An action whose policy has timestamps, with what is on record of its target.</summary>
/// <param name="Step">The step of the action's rule.</param>
/// <param name="Last">The kind of its last run; null if incr has never run it.</param>
public sealed record TimedTarget(Step Step, KeyedAction Keyed, LedgerEntry? Entry, Classification? Last)
{
    public BuildAction Action => Keyed.Action;

    public TimestampRule Rule => Action.Policy.Timestamps!;

    public string Name => Action.LedgerName;

    /// <summary>Whether the record may overrule timestamps that call for a run.</summary>
    public bool MayBeSkipped => Last?.Kind == RunKind.Pure && Action.IsObserved;

    public bool HasActed => Last?.Kind == RunKind.Acting;
}

/// <summary>
/// The part of the <see cref="Checker"/> for actions whose policy has timestamps, which keeps incr from doing worse
/// than make. The <see cref="RunKind"/> of the target's last run says how far the verdict may differ from make's.
/// </summary>
public sealed class TimestampCheck(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    SideFiles sideFiles,
    OutputLocks locks,
    ObservedInputs observedInputs
)
{
    private static readonly UpToDate ByTimes = new() { RestsOnTimes = true };

    public TimedTarget Describe(Step step, KeyedAction keyed) =>
        new(step, keyed, ledger.Find(keyed.Action.LedgerName), records.KindOfLast(keyed.Action));

    /// <returns>Null if the target is as its last run left it, and times leave the verdict to the record.</returns>
    public Verdict? JudgeWithoutRecord(TimedTarget target)
    {
        var (now, entry, rule) = (senses.ObserveInPlace(target.Name), target.Entry, target.Rule);

        // A rule such as '%.1 %.8: %.man' makes only the target that is asked for, which need not be the first.
        if (!FileSense.Exists(now))
            return target.Action.Outputs is [_] || rule.WhyDue() is not null ? Due(target) : JudgeWithoutFirst(target);
        if (entry is { IsUnfinished: true })
            return JudgeCutShort(target);
        if (now.Digest == entry?.Content && entry.Owner is { } owner && IsCoveredBy(owner, target.Step, target.Action))
            return new UpToDate();
        if (entry is not { IsStartedTarget: true })
            return JudgeByTimes(target) ?? (Verdict)ByTimes;
        if (target.Action.Outputs.FirstOrDefault(HasBeenReplaced) is { } replaced)
            return JudgeReplaced(target, replaced);

        // A folder stays, so its recipe cannot start afresh, and a second 'mkdir' or 'git clone' would fail.
        if (now.Subject.Sense == senses.Presence && rule.WhyDue() is null)
            return ByTimes;
        if (target.Action.NeedsPhony)
            return Due(target);
        if (target.MayBeSkipped ? rule.Newer.Any(CountsByTime) : rule.WhyDue() is not null)
            return Due(target);

        // A record for today's key says nothing once another command has made the target.
        return entry.Key == target.Keyed.Key ? null
            : IsMadeByOtherBuild(target) ? ByTimes
            : JudgeChanged(target, cause: null);
    }

    public Verdict JudgeUnchanged(TimedTarget target, RunRecord record)
    {
        var live = record
            .Result.SideFilesOf(target.Action)
            .Select(then => (Then: then, Now: senses.ObserveInPlace(then.Name), Entry: ledger.Find(then.Name)))
            .Where(side => FileSense.Exists(side.Now) && side.Entry is { IsLive: true })
            .ToList();
        if (live.TrueForAll(side => side.Now.Digest == side.Then.Digest))
            return new UpToDate(record) { RestsOnTimes = !target.MayBeSkipped };

        // make may have run the recipe since, and left the same stamp beside other files; or another recipe has run.
        var replaced = live.Where(side => side.Entry!.Content != side.Now.Digest).Select(side => side.Now.Name);
        return replaced.FirstOrDefault(side => IsCompiledByOthers(target, side)) is { } compiled
                ? Due(target, Cause.Replaced.With(compiled))
            : target.Rule.WhyDue() is not null ? Due(target)
            : new UpToDate(record) { RestsOnTimes = true };
    }

    /// <summary>Judges a target whose record does not hold. Unless times call for a run, it must be harmless.</summary>
    /// <param name="cause">The first difference, if that alone explains the verdict.</param>
    public Verdict JudgeChanged(TimedTarget target, Reason? cause)
    {
        if (target.Rule.WhyDue() is not null)
            return Due(target, cause);

        var (record, last) = (records.Last(target.Name), target.Last!);
        if (target.HasActed)
        {
            // Being observed for the first time is no change to what it does.
            var isQuiet = last.IsQuiet || (record is { Parts.IsObserved: false } && target.Action.IsObserved);
            return isQuiet ? ByTimes : Left(target, cause, last.Reason);
        }

        if (last is { Kind: RunKind.Unknown, IsCompile: false } && sideFiles.FindEdited(target.Action) is { } side)
            return Left(target, cause, $"its '{Paths.SeenFrom(target.Action.Folder, side)}' has been changed");

        // Without prerequisites, a rule means "make it if it is missing", as for a key or a local configuration.
        var hasPrerequisites = target.Rule.Prerequisites is not [];
        return (hasPrerequisites && !target.Rule.IsRuleFile) || last.IsCompile || record is null ? Due(target, cause)
            : !Array.TrueForAll(record.Result.GivenVariables, target.Rule.IsGiven) ? ByTimes
            : hasPrerequisites || last.Kind == RunKind.Pure ? Due(target, cause)
            : Left(target, cause, $"it has no prerequisites and {last.Reason}");
    }

    /// <param name="cause">Null to take the reason from the record, or from file times if there is none.</param>
    public Due Due(TimedTarget target, Reason? cause = null)
    {
        var last = records.OfPresent(target.Name);
        cause ??=
            last is null && target.Entry is { IsStartedTarget: true, IsUnfinished: false } ? Cause.FailedOrDisturbed
            : last is null || target.Action.NeedsPhony ? target.Rule.WhyDue()
            : null;
        return new Due(target.Keyed, cause) { LastRun = last };
    }

    private LeftOutOfDate Left(TimedTarget target, Reason? cause, string why) =>
        new(Due(target, cause), why) { RestsOnTimes = true };

    /// <summary>Judges an action whose first output is absent, though times do not call for a run.</summary>
    private Verdict? JudgeWithoutFirst(TimedTarget target) =>
        target.Last is null ? ByTimes
        : target.Entry is { IsUnfinished: false } entry
        && (entry.Content == default || entry.MayBeAbsent)
        && entry.Key == target.Keyed.Key
            ? null
        : JudgeChanged(target, cause: null);

    /// <summary>Judges a target whose command is running in another build, or was killed.</summary>
    private Verdict JudgeCutShort(TimedTarget target) =>
        target.HasActed && target.Rule.WhyDue() is null && locks.IfFree(target.Name, () => true)
            ? Left(target, Cause.CutShort, target.Last!.Reason)
            : Due(target);

    /// <summary>
    /// Judges a target with an output that is not as incr left it. A changed object is make's work, perhaps with other
    /// flags, and is compiled again. Any other file may be a person's.
    /// </summary>
    private Verdict JudgeReplaced(TimedTarget target, string output)
    {
        var spelled = Paths.SeenFrom(target.Action.Folder, output);
        return IsCompiledByOthers(target, output)
                ? Due(target, target.Rule.WhyDue() ?? Cause.Replaced.With(spelled))
            : JudgeByTimes(target) is { } due ? due
            : target.HasActed ? ByTimes
            : new LeftEdited(spelled) { RestsOnTimes = true };
    }

    /// <summary>Judges a target that has no usable record.</summary>
    /// <returns>Null if the target is not due.</returns>
    private Due? JudgeByTimes(TimedTarget target) =>
        (target.Rule.WhyDue() ?? (target.HasActed ? null : FindNewerBeneath(target))) is { } cause
            ? new Due(target.Keyed, cause)
            : null;

    private bool IsCompiledByOthers(TimedTarget target, string path) =>
        target.Last is { IsCompile: true, Kind: not RunKind.Acting } && senses.Disk.IsObjectFile(path);

    private bool HasBeenReplaced(string output) =>
        senses.ObserveInPlace(output) is var now
        && FileSense.Exists(now)
        && ledger.Find(output) is var known
        && now.Digest != known?.Content
        && now.Digest != known?.Amended;

    /// <summary>
    /// Whether a prerequisite tells by its time alone that something has happened: an empty stamp, or the target of a
    /// recipe that acts.
    /// </summary>
    private bool CountsByTime((Fact Value, bool CountsByTime) newer) =>
        newer.CountsByTime
        || (
            newer.Value.Subject.Sense == senses.Names
                ? senses.Disk.Stat(Senses.Display(newer.Value), followLink: true).Kind == FileKind.File
                : ledger.Find(newer.Value.Name) is { Classification: { Kind: RunKind.Acting, IsQuiet: false } }
        );

    /// <summary>
    /// Whether the command that made a target on the side, as <c>cc -c *.c</c> does, read all its prerequisites and is
    /// up to date. make would then find the target new enough in a clean build, and never run its own recipe.
    /// </summary>
    /// <param name="action">The target's action; null to ask only whether the owner is up to date.</param>
    private bool IsCoveredBy(string owner, Step step, BuildAction? action)
    {
        if (action?.NeedsPhony == true || records.Last(owner) is not { } record)
            return false;

        var files = Array.FindAll(record.Facts, fact => fact.Subject.Sense == senses.Files);
        var unread = observedInputs.FindUncovered(action?.UnkeyedInputs ?? [], files.Select(fact => fact.Name));
        if (unread is not null || !senses.World.AllHold(files))
            return false;

        Array.ForEach(files, fact => step.RestOn(fact));
        return true;
    }

    /// <summary>
    /// Finds a newer file beneath a prerequisite that incr has skipped. make would have remade that prerequisite and
    /// then the target, and nothing else would mend a target that make once built with other flags.
    /// </summary>
    private Cause? FindNewerBeneath(TimedTarget target)
    {
        var made = senses.Disk.Stat(target.Name, followLink: true).Modified;
        var pending = new Stack<string>(target.Rule.Prerequisites.Select(Senses.Display));
        var seen = pending.ToHashSet();
        while (pending.TryPop(out var path))
        {
            if (records.KindOfLast(path)?.Kind != RunKind.Pure)
                continue;

            foreach (var beneath in records.PrerequisitesOf(path).Where(seen.Add))
            {
                target.Step.Observe(senses.Times[beneath]);
                var status = senses.Disk.Stat(beneath, followLink: true);
                if (status.Kind == FileKind.File && status.Modified > made)
                    return Cause.NewerPrerequisite.With(Paths.SeenFrom(target.Action.Folder, beneath));
                pending.Push(beneath);
            }
        }

        return null;
    }

    /// <summary>
    /// Whether another inner build has made the target in its own way. The first build wins, as under make. The ledger
    /// notes that, or the second would take its turn as soon as the first had nothing to do.
    /// </summary>
    private bool IsMadeByOtherBuild(TimedTarget target)
    {
        var (note, entry, rule) = (Ledger.PlaceOfValue(target.Keyed.Key), target.Entry!, target.Rule);
        var isOthers =
            (entry.Written >= rule.BuildBeganAt && entry.Written <= senses.Disk.Clock.Now)
            || (rule.IsInnerBuild && ledger.Find(note)?.Key == entry.Key);
        if (!isOthers || rule.WhyDue() is not null || !IsCoveredBy(entry.Path, target.Step, action: null))
            return false;

        if (!build.Options.IsDryRun)
            ledger.KeepValue(note, entry.Key);
        return true;
    }
}
