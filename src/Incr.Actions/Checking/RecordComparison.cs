namespace Incr.Actions.Checking;

/// <summary>Which files of a record may be absent, as removed intermediates, while the record still holds.</summary>
public enum MayBeAbsent
{
    Nothing,

    /// <summary>Inputs count as the reduction assumes them to be.</summary>
    Inputs,

    /// <summary>The action's own outputs may be gone, too.</summary>
    InputsAndOutputs,
}

/// <summary>
/// Tells whether a run's record still holds. It walks the record and yields each difference from the present. The first
/// difference makes the action due, and <c>--why</c> prints them all.
/// </summary>
public sealed class RecordComparison(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    ObservedInputs observedInputs,
    SharedSideFiles sharedFiles
)
{
    /// <summary>Looks up the record for an action's key, and checks it.</summary>
    /// <returns>
    /// The record with its facts as of today, if it holds; or else the first difference, if there is a record.
    /// </returns>
    public (RunRecord? Record, Reason? Difference) Match(KeyedAction keyed, MayBeAbsent absent = MayBeAbsent.Nothing)
    {
        var action = keyed.Action;
        if (records.Find(keyed.Key) is not { } stored || IsSuperseded(stored, action))
            return default;

        var record = Adjusted(stored, action);
        var difference =
            FactDifferences(record, action, absent).FirstOrDefault()
            ?? (Reason?)FindUncovered(record, action)
            ?? FindChangedProbe(record, action);
        return (difference is null ? record : null, difference);
    }

    /// <summary>Whether everything that a run read and left is unchanged, whatever the action's key is now.</summary>
    public bool FactsHold(RunRecord record, BuildAction action) =>
        !FactDifferences(Adjusted(record, action), action, MayBeAbsent.Nothing).Any();

    /// <summary>Whether a record is from store format 6, which has no kinds of run, and is not of a compile.</summary>
    public bool MayBeDeploy(RunRecord record, BuildAction action) =>
        record.Result is { WasClassified: false, Printed: null } && !action.Outputs.Any(senses.Disk.IsObjectFile);

    /// <summary>Every difference between a recorded run and the action now: in the key, and in the facts.</summary>
    public IEnumerable<Reason> Differences(RunRecord last, KeyedAction keyed, bool readsCostly)
    {
        var (before, now, action) = (last.Parts, keyed.Parts, keyed.Action);
        var keyedSubjects = SubjectsOf(before.Inputs).Concat(SubjectsOf(before.Tools)).ToHashSet();
        List<Reason> reasons =
        [
            .. Compare(FactRole.Input, before.Inputs, now.Inputs),
            .. FactDifferences(Adjusted(last, action), action, MayBeAbsent.Inputs, readsCostly, keyedSubjects),
            .. Compare(FactRole.Tool, before.Tools, now.Tools),
            .. Compare(FactRole.Variable, before.Variables, now.Variables),
            .. Compare(before.Environment, now.Environment, isVariable: true, mayBeShown: last.IsRedacted),
            .. before.IsObserved == action.IsObserved
                ? Compare(before.Keys, now.Keys, isVariable: false, mayBeShown: true)
                : [before.IsObserved ? Cause.NowUnobserved : Cause.WasUnobserved],
        ];
        if (before.ScriptText != now.ScriptText && !HasUnknown(now.Inputs) && action.AppendPlan is null)
            reasons.Add(new CommandChange(before.ScriptText, now.ScriptText, last.IsRedacted));

        // A variable that is no longer given differs twice: by its value, and in the list of those that are given.
        var variables = reasons
            .OfType<FactChange>()
            .Where(each => each is { Role: FactRole.Variable, IsObserved: true })
            .ToLookup(each => each.Name);
        reasons.RemoveAll(each =>
            each is FactChange { How: Difference.Dropped, IsObserved: true } dropped
            && variables[dropped.Name].Count() > 1
        );
        return reasons is [] && FindUncovered(last, action) is { } added ? [added] : reasons;
    }

    /// <summary>
    /// Whether every file that a run used is as it was, though its command, its environment or the list of its inputs
    /// may be another today.
    /// </summary>
    /// <param name="mayBeRemoved">Whether its outputs may be gone, as an intermediate file is.</param>
    public bool HasSameFiles(RunRecord last, KeyedAction keyed, bool mayBeRemoved = false) =>
        Differences(last, keyed, readsCostly: false)
            .All(reason =>
                reason
                    is CommandChange
                        or SettingChange
                        or FactChange { Role: FactRole.Variable }
                        or FactChange { How: Difference.Added or Difference.Dropped or Difference.Reordered }
                || (mayBeRemoved && reason is FactChange { Role: FactRole.Output, How: Difference.Missing })
            )
        && FindChangedProbe(last, keyed.Action) is null;

    /// <summary>The declared inputs and tools that differ from the stored facts of the last run.</summary>
    public List<Reason> DeclaredDifferences(Fact[] former, KeyParts now, DeclaredInput[] inputs)
    {
        var was = new Dictionary<Subject, Fact>(former.Length);
        Array.ForEach(former, fact => was.TryAdd(fact.Subject, fact));
        var effects = now.Inputs.Items.Cast<Fact>().Where(NonFileSense.IsEffect);
        var reasons = effects.Select(effect => Change(FactRole.Input, effect, effect)).ToList<Reason>();
        foreach (var input in inputs)
        {
            var fact = input.Fingerprint ?? input.Fact;
            if (was.GetValueOrDefault(fact.Subject) is var old && old?.Digest != fact.Digest)
                reasons.Add(Change(input.IsTool ? FactRole.Tool : FactRole.Input, old, fact));
        }

        return reasons;
    }

    /// <summary>
    /// Whether a stored fact has to be adjusted to the present action before it is checked. A folder's listing includes
    /// only the outputs that the action now waits for, and a side file may have been patched by a later command.
    /// </summary>
    public bool NeedsAdjusting(Fact fact) => fact.Subject.Sense is ObservedListingSense || sharedFiles.MayConcern(fact);

    /// <summary>Whether a dry run lacks an input's name, and so cannot know the command or the other inputs.</summary>
    private static bool HasUnknown(ListValue inputs) => inputs.Items.Cast<Fact>().Any(NonFileSense.IsUnknown);

    private static IEnumerable<Reason> Compare(MapValue before, MapValue now, bool isVariable, bool mayBeShown) =>
        from name in before.Names.Union(now.Names)
        let was = before.Find(name)?.ToString()
        let value = now.Find(name)?.ToString()
        where was != value
        select new SettingChange(isVariable, name, was, value, mayBeShown);

    private static Cause? FindChangedProbe(RunRecord record, BuildAction action) =>
        action.RecheckProbe is { } holds && Array.Find(record.Result.Probes, probe => !holds(probe)) is { } changed
            ? Cause.ProbeChanged.With(changed.Program)
            : null;

    /// <summary>A deploy's stamp file says nothing once another version has been deployed.</summary>
    private bool IsSuperseded(RunRecord record, BuildAction action) =>
        ledger.Find(action.LedgerName) is { Key: var last }
        && last != default
        && last != record.Key
        && MayBeDeploy(record, action);

    private RunRecord Adjusted(RunRecord record, BuildAction action) =>
        record.WithFacts(Array.ConvertAll(record.Facts, fact => fact.Subject.Sense is ObservedListingSense
                || (action.Exports is not null && fact.Subject.Sense is VariableSense or VariableNamesSense)
                    ? new Fact(observedInputs.SubjectOf(ObservedInputs.QueryOf(fact)!.Value, action), fact.Digest)
                : action.Policy.RemovesOldOutputs && sharedFiles.MayConcern(fact) ? sharedFiles.Adjust(fact, action)
                : fact));

    /// <param name="skipped">
    /// When explaining: the subjects that comparing the keys has covered. A changed side file is then named too.
    /// </param>
    private IEnumerable<Reason> FactDifferences(
        RunRecord record,
        BuildAction action,
        MayBeAbsent absent,
        bool readsCostly = true,
        HashSet<Subject>? skipped = null
    )
    {
        var sides = record.Result.SideFilesOf(action).Select(side => side.Name).ToHashSet();
        var (declared, isInPlace) = (action.Outputs.ToHashSet(), !action.Policy.RemovesOldOutputs);
        var isExplaining = skipped is not null;
        var mayAssume = absent != MayBeAbsent.Nothing && build.Reduction.HasAssumedFiles;
        for (var index = 0; index < record.Facts.Length; index++)
        {
            var then = record.Facts[index];
            if (skipped?.Contains(then.Subject) == true)
                continue;

            var isSideInPlace = isInPlace && sides.Contains(then.Name);
            var now =
                isSideInPlace ? senses.ObserveInPlace(then.Name)
                : !readsCostly && then.Subject.Sense.IsCostly ? then.Subject.Latest ?? then
                : mayAssume && !IsOutput(then) ? build.Reduction.See(then.Subject)
                : senses.World.Observe(then.Subject);
            if (now.Digest == then.Digest)
                continue;

            if (isSideInPlace && IsFromFailedRun(now, action))
            {
                yield return Cause.WrittenByFailedRun.With(Paths.SeenFrom(action.Folder, then.Name));
                continue;
            }

            var isRemoved = absent == MayBeAbsent.InputsAndOutputs && IsOutput(then) && !FileSense.Exists(now);
            var mayBeInPlace = isInPlace && !(isSideInPlace && isExplaining);
            var isObserved = index >= record.Facts.Length - record.Result.Observed;
            var isExcused =
                (isRemoved && !isSideInPlace)
                || (mayBeInPlace && IsExcusedInPlace(now, action, isSideInPlace, declared.Contains(then.Name)))
                || (isInPlace && isObserved && !FileSense.Exists(then) && IsMadeByDependent(now, action));
            foreach (var reason in isExcused ? [] : Describe(then, now, record, IsOutput(then), isObserved))
                yield return reason;
        }

        bool IsOutput(Fact fact) =>
            Senses.IsAboutPath(fact) && (declared.Contains(fact.Name) || sides.Contains(fact.Name));
    }

    /// <summary>Whether a side file was written by a later run of the same action, which failed.</summary>
    private bool IsFromFailedRun(Fact side, BuildAction action) =>
        FileSense.Exists(side)
        && ledger.Find(side.Name) is { IsLive: true, IsShared: false } entry
        && (entry.Content, entry.Owner) == (side.Digest, action.LedgerName);

    /// <summary>
    /// Whether a difference is no reason to run. Where old files stay in place, recipes change and remove each other's
    /// files on purpose.
    /// </summary>
    private bool IsExcusedInPlace(Fact now, BuildAction action, bool isSide, bool isDeclared)
    {
        // A changed side file is kept, and only a pure run is redone for one that is gone.
        if (isSide)
            return FileSense.Exists(now) || records.KindOfLast(action)?.Kind != RunKind.Pure || WasTidiedAway();

        // One target of '%.c %.h: %.y' may have been removed as an intermediate file, while the other is still needed.
        if (isDeclared)
        {
            return FileSense.Exists(now)
                ? now.Digest == ledger.Find(now.Name)?.Amended
                : action.Outputs.Count > 1 && ledger.Find(now.Name) is { MayBeAbsent: true };
        }

        if (FileSense.Exists(now))
            return false;
        return build.Reduction.IsAssumed(senses.Files[Senses.Display(now)])
            || (now.Subject.Sense == senses.Presence && WasTidiedAway());

        bool WasTidiedAway() =>
            ledger.Find(now.Name) is { Owner: { } remover, IsLive: false, Origin: not OutputOrigin.ParentFolder }
            && remover != action.LedgerName;
    }

    /// <summary>
    /// Whether a file was made by a command that needs this action, as CPython's generators look for a file that the
    /// finished interpreter writes. The action never sees it in a clean build, so it is no reason to run. The
    /// records may name an edge that is gone, so a pure run, which is cheap to restore, gets no such excuse.
    /// </summary>
    private bool IsMadeByDependent(Fact file, BuildAction action) =>
        Senses.IsAboutPath(file)
        && records.KindOfLast(action) is { Kind: RunKind.Unknown, IsCompile: false }
        && ledger.Find(file.Name) is { IsLive: true, IsUnfinished: false } entry
        && records.AllBeneath(entry.Owner ?? entry.Path).Contains(action.LedgerName)
        && senses.Entries.IsMade(file.Name);

    private FactChange? FindUncovered(RunRecord record, BuildAction action) =>
        observedInputs.FindUncovered(action.UnkeyedInputs, record.Facts.Select(fact => fact.Name)) is { } added
            ? new FactChange(FactRole.Input, added.Name, Difference.Added)
            : null;

    /// <returns>At least one reason.</returns>
    private IEnumerable<Reason> Describe(Fact then, Fact now, RunRecord record, bool isOutput, bool isObserved)
    {
        var sense = now.Subject.Sense;
        if (sense == senses.VariableNames)
        {
            var known = record.Facts.Where(fact => fact.Subject.Sense == senses.Variables).Select(Senses.Display);
            var named = senses.VariableNames.NamesIn(now.Name);
            var dropped = known.Except(named).LastOrDefault("");
            return named
                .Except(known)
                .Select(Reason (name) => new FactChange(FactRole.Variable, name, Difference.Added, IsObserved: true))
                .DefaultIfEmpty(new FactChange(FactRole.Variable, dropped, Difference.Dropped, IsObserved: true));
        }

        if (sense == senses.Variables && (now.Name == "PWD" || ServerConstants.RemoteIdentity.Contains(now.Name)))
            return [now.Name == "PWD" ? Cause.ProjectMoved : Cause.RanRemotely];

        var role =
            isOutput ? FactRole.Output
            : sense == senses.Tools ? FactRole.Tool
            : sense == senses.Entries ? FactRole.Folder
            : sense == senses.Variables ? FactRole.Variable
            : FactRole.Input;
        return [Change(role, then, now) with { IsObserved = isObserved }];
    }

    private List<Reason> Compare(FactRole role, ListValue before, ListValue now)
    {
        var was = before.Items.Cast<Fact>().DistinctBy(fact => fact.Subject).ToDictionary(fact => fact.Subject);
        var reasons = new List<Reason>();
        foreach (var fact in now.Items.Cast<Fact>().DistinctBy(fact => fact.Subject))
        {
            if (!was.Remove(fact.Subject, out var old) || old.Digest != fact.Digest)
                reasons.Add(Change(role, old, fact));
        }

        if (!HasUnknown(now))
            reasons.AddRange(was.Values.Select(fact => new FactChange(role, Senses.Display(fact), Difference.Dropped)));
        if (reasons is [] && !SubjectsOf(before).SequenceEqual(SubjectsOf(now)))
            reasons.Add(new FactChange(role, "", Difference.Reordered));
        return reasons;
    }

    private static IEnumerable<Subject> SubjectsOf(ListValue facts) => facts.Items.Select(fact => ((Fact)fact).Subject);

    /// <param name="before">Null if the last run did not have this fact.</param>
    private FactChange Change(FactRole role, Fact? before, Fact now)
    {
        var (sense, name) = (now.Subject.Sense, Senses.Display(now));
        var how =
            NonFileSense.IsUnknown(now) ? Difference.Unknown
            : before is null ? Difference.Added
            : sense == senses.Names ? Difference.Phony
            : senses.Files.IsPretended(name) ? Difference.MayChange
            : !FileSense.Exists(now) ? Difference.Missing
            : !FileSense.Exists(before) ? Difference.Appeared
            : sense == senses.Entries ? Difference.Entries
            : sense == senses.Statuses && !StatusSense.IsOfEmptiness(now.Subject) ? Difference.Status
            : sense == senses.Fingerprints ? Difference.Fingerprint
            : Difference.Content;
        return new FactChange(role, name, how);
    }
}
