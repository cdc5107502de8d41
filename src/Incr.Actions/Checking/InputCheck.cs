namespace Incr.Actions.Checking;

/// <summary>
/// Checks after a run that no input changed while it ran. If one did, nobody knows which version the command read, so
/// the run gets no record.
/// </summary>
public sealed class InputCheck(BuildState build, Senses senses, Ledger ledger, ObservedInputs observedInputs)
{
    /// <summary>A watch may run for weeks, and each save gives a file a new stamp.</summary>
    private const int MostRemembered = 1 << 17;

    private readonly Dictionary<Stamp, long> changeTimes = [];

    /// <summary>The files and tools that an action declares, with their present stamps.</summary>
    public DeclaredInput[] Declared(Step run, KeyedAction keyed)
    {
        var parts = keyed.Parts;
        var isName = parts.Inputs.Items.Cast<Fact>().ToLookup(fact => fact.Subject.Sense == senses.Names);
        var files = isName[false]
            .Concat(keyed.Action.UnkeyedInputs)
            .Concat(MembersOf([.. isName[true].Select(name => name.Digest)], run.Caller!, senses.Names));
        var tools = parts.Tools.Items.Cast<Fact>().Concat(keyed.Action.UnkeyedTools);
        return [.. files.Select(Input), .. tools.Select(tool => new DeclaredInput(tool, tool.Stamp, IsTool: true))];

        DeclaredInput Input(Fact fact) =>
            fact.Subject.Sense == senses.Fingerprints
                ? Input(senses.World.Observe(senses.Files[Senses.Display(fact)])) with { Fingerprint = fact }
                : new(fact, fact.Subject.Latest!.Stamp, IsTool: false);
    }

    /// <summary>
    /// The subjects that need not be reread after a restore. A restore writes only its outputs, which include any
    /// prerequisite that the recipe overwrote, and so changes only those and listings. Rereading the same headers after
    /// each object would take a tenth of the time of going back to an earlier branch.
    /// </summary>
    public List<Subject> UntouchedBy(CachedRun restored, BuildAction action)
    {
        var files = restored.Inputs.Select(input => input.Path).Except(restored.Outputs.Select(output => output.Path));
        var others = restored
            .Observed.Items.Where(seen => seen.Query.Aspect is not (InputAspect.Entries or InputAspect.Siblings))
            .Select(seen => observedInputs.SubjectOf(seen.Query, action));
        return [.. files.Select(path => senses.Files[path]), .. others];
    }

    /// <summary>Makes the step rest on the declared inputs as they are now.</summary>
    /// <returns>The name of an input that has changed since the key was made; null if none has.</returns>
    public string? RestOnDeclared(Step step, FinishedRun finished)
    {
        return Array.FindAll(finished.Inputs, HasChanged) is [var first, ..] ? Senses.Display(first.Fact) : null;

        // A script may make its own tool anew each time, so only a tool's content counts.
        bool HasChanged(DeclaredInput before)
        {
            var now = build.Reduction.See(before.Fact.Subject);
            step.RestOn(before.Fingerprint ?? now);

            // A Makefile's recipe may tidy or touch its own prerequisite, and make takes that as done.
            if (!finished.Action.Policy.RemovesOldOutputs && finished.Observation?.Rewritten.Contains(now.Name) == true)
                return false;
            var hasOtherStamp = !before.IsTool && !finished.IsRestored && !now.Stamp.Matches(before.Stamp);
            return now.Digest != before.Fact.Digest || (hasOtherStamp && WasEditedAndPutBack(now, finished));
        }
    }

    /// <summary>Makes the step rest on what the depfile lists.</summary>
    public List<DiscoveredInput> RestOnDiscovered(Step step, FinishedRun finished)
    {
        var known = finished.Inputs.Select(input => input.Fact.Name).ToHashSet();
        var written = finished.Action.Written.ToHashSet();
        known.UnionWith(finished.Observation?.Effects.Select(effect => effect.Path) ?? []);
        var hasFolder = finished.Made.Exists(made => made.Status.Kind == FileKind.Folder);
        var listed = new List<DiscoveredInput>();

        // A folder that holds the action's own target changes with each run. What was read in it has been observed.
        if (finished is { Observation: not null, Discovered: not [] })
            known.UnionWith(FoldersAbove(finished.Action.LedgerName));
        foreach (var path in finished.Discovered.Select(senses.Locations.Tidy).Where(known.Add))
        {
            if (written.Contains(path) || (hasFolder && Paths.FoldersAbove(path).Any(written.Contains)))
                continue;
            var file = build.Reduction.See(senses.Files[path]);
            listed.Add(new DiscoveredInput(file, step.RestOn(finished.Action.Fingerprints?.Of(file.Name) ?? file)));
        }

        return listed;
    }

    /// <summary>Whether the run read its inputs as they are now. If not, the step is made volatile.</summary>
    /// <param name="restored">The cached run that was restored, if any was.</param>
    /// <param name="isOutdated">Whether a watch has given up its round, and so knows of the change.</param>
    public bool AreKnown(
        Step step,
        FinishedRun finished,
        CachedRun? restored,
        (string? Changed, List<DiscoveredInput> Listed, List<ObservedInput> Observed) inputs,
        bool isOutdated
    )
    {
        var action = finished.Action;
        if (finished.Observation?.Gap is { } gap)
        {
            var warning = $"the command for '{action.Target}' {gap}, so not all that it reads is seen";
            build.Diagnostics.WarnOnce(warning, action.Place, about: gap);
        }

        if (inputs.Listed.Find(input => !FileSense.Exists(input.File)).File is { } absent)
        {
            step.MarkVolatile();
            var remedy = action.Policy.AssumesPurity ? "; if the command changes folder, use 'dir' instead of cd" : "";
            WarnOfRerun(action, $"'{absent.Name}' is in the depfile but not there{remedy}");
            return false;
        }

        var disturbed = restored is null
            ? FindDisturbed(finished, inputs.Listed, inputs.Observed)
            : FindOtherThanCached(restored, inputs.Listed, inputs.Observed);
        build.Reduction.Disturbed.AddRange(disturbed);
        if ((inputs.Changed ?? disturbed.FirstOrDefault()) is not { } path)
            return true;

        senses.Shared.Distribution.Forget();
        step.MarkVolatile();
        step.MarkStale();
        if (build.Monitor is null)
            WarnOfRerun(action, $"'{(path == "" ? "." : path)}' changed while it ran");
        else if (!isOutdated)
            build.Monitor.NoteChanged([path]);
        return false;
    }

    /// <summary>All the folders above a path, each by its absolute and its relative name.</summary>
    private IEnumerable<string> FoldersAbove(string path) =>
        Paths
            .FoldersAbove(Paths.Join(senses.Disk.Root, path))
            .SelectMany(folder => new[] { folder, Path.GetRelativePath(senses.Disk.Root, folder) })
            .Select(senses.Locations.Tidy);

    /// <returns>The undeclared inputs that have changed since the run was chosen for a restore.</returns>
    private static List<string> FindOtherThanCached(
        CachedRun restored,
        List<DiscoveredInput> listed,
        List<ObservedInput> observed
    )
    {
        return
        [
            .. Others(listed.Select(PathDigest.Of), restored.Inputs).Select(file => file.Path),
            .. Others(observed.Select(input => input.Cached), restored.Observed.Items).Select(seen => seen.Query.Name),
        ];

        static IEnumerable<T> Others<T>(IEnumerable<T> now, T[] cached) =>
            now.SequenceEqual(cached) ? [] : now.Except(cached);
    }

    /// <returns>The undeclared inputs that changed while the command ran.</returns>
    private List<string> FindDisturbed(FinishedRun finished, List<DiscoveredInput> listed, List<ObservedInput> observed)
    {
        var named = listed.Where(each => HasChanged(each.File));
        var asked = observed.Where(each => each.HasChanged);
        return [.. named.Select(input => input.File.Name), .. asked.Select(input => input.Query.Name)];

        // A file server's clock may be off, so times decide only for a file that was not seen as it was opened.
        bool HasChanged(Fact file) =>
            UseAt(Paths.Join(senses.Disk.Root, file.Name)) is { } use
                ? observedInputs.HasChanged(file, use)
                : HasChangedSince(file, finished.StartedAt) && !WasSeenAsItIs(file);

        // The link that led to the file is an observed input of its own.
        bool WasSeenAsItIs(Fact file) =>
            UseAt(senses.Disk.Resolve(file.Name).Real) is { } use && !observedInputs.HasChanged(file, use);

        PathUse? UseAt(string real) =>
            finished.Observation?.At(real) is { Before.Kind: FileKind.File } use && use.Has(Access.TakesIn)
                ? use
                : null;
    }

    /// <summary>Warns of a rerun, unless the action would run anyway or timestamps will leave it alone.</summary>
    private void WarnOfRerun(BuildAction action, string cause)
    {
        var hasActed = ledger.Find(action.LedgerName)?.Classification?.Kind == RunKind.Acting;
        var isIdle =
            action.Policy.Timestamps is not null
            && (action.NeedsPhony || hasActed || !senses.Disk.Has(action.LedgerName));
        if (action.Kind == ActionKind.File && !isIdle)
            build.Diagnostics.Warn($"the command for '{action.Target}' will run again: {cause}");
    }

    /// <summary>Tells by its times alone whether a file that was not known before the command has changed.</summary>
    private bool HasChangedSince(Fact file, long moment)
    {
        // The stamp covers the time of the last change, so a header that many commands read is asked for it once.
        if (!changeTimes.TryGetValue(file.Stamp, out var changed))
            changed = senses.Files.ListTree(file.Name).LastChanged;
        if (changeTimes.Count == MostRemembered)
            changeTimes.Clear();
        if (file.Stamp.IsSettled)
            changeTimes[file.Stamp] = changed;
        return IsSince(changed, moment);
    }

    /// <summary>The files behind phony groups. A group's value is only a digest, so its calls are walked.</summary>
    private static IEnumerable<Fact> MembersOf(HashSet<Digest> names, Step needer, NonFileSense sense)
    {
        if (names.Count == 0)
            return [];
        var groups = needer.Finished.Where(trace => trace.Value is Fact fact && names.Contains(fact.Digest));
        var beneath = Trace.Walk(groups.Reverse(), trace => IsGroup(trace) ? trace.Children.Reverse() : []);
        return beneath.Select(trace => trace.Value).OfType<Fact>().Where(fact => fact.Subject.Sense != sense);

        bool IsGroup(Trace trace) =>
            trace.Value is Fact fact && fact.Subject.Sense == sense && NonFileSense.IsGroup(fact);
    }

    /// <summary>
    /// Whether a file with its old content was written during the run. chmod and ln change the ctime too, so where they
    /// may be the cause only the mtime counts.
    /// </summary>
    private bool WasEditedAndPutBack(Fact file, FinishedRun finished)
    {
        var tree = senses.Files.ListTree(file.Name);
        var mayBeMetadata =
            tree.Files.Exists(each => each.Status.Links > 1) || finished.Inputs.Any(input => input.ChangesStatus);
        return mayBeMetadata
            ? tree.Files.Exists(each => IsSince(each.Status.Modified, finished.StartedAt))
            : IsSince(tree.LastChanged, finished.StartedAt);
    }

    private bool IsSince(long timestamp, long moment) =>
        Timestamps.MayFollow(timestamp, moment) && timestamp <= senses.Disk.Clock.Now;
}
