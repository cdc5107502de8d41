namespace Incr.Build;

/// <summary>Tells whether what a command read is what its record will say. If not, nobody knows what it read.</summary>
internal sealed class InputCheck(Session session)
{
    private readonly Senses senses = session.Senses;
    private readonly IDisk disk = session.Host.Disk;
    private readonly Dictionary<Stamp, long> changeTimes = [];

    /// <summary>The files and tools that a call's key stands for, with their stamps of now.</summary>
    public static DeclaredInput[] Declared(Step run, Senses senses)
    {
        var arguments = KeyParts.From(run.Arguments);
        var isName = arguments.Inputs.Items.Cast<Fact>().ToLookup(fact => fact.Subject.Sense == senses.Names);
        var files = isName[false]
            .Concat(((BuildAction)run.Aside!).Terms?.Prerequisites ?? [])
            .Concat(MembersOf([.. isName[true].Select(name => name.Digest)], run.Caller!, senses.Names));
        return
        [
            .. files.Select(Input),
            .. arguments
                .Tools.Items.Cast<Fact>()
                .Concat(((BuildAction)run.Aside!).UnkeyedTools)
                .Select(tool => new DeclaredInput(tool, tool.Stamp, IsTool: true)),
        ];

        DeclaredInput Input(Fact keyed) =>
            keyed.Subject.Sense == senses.Fingerprints
                ? Input(senses.World.Observe(senses.Files[Senses.Display(keyed)])) with { Fingerprint = keyed }
                : new(keyed, keyed.Subject.Latest!.Stamp, IsTool: false);
    }

    /// <summary>
    /// What need not be looked at again: a restore writes only its outputs, which include any prerequisite that a
    /// recipe overwrote, and so changes only those and listings. Looking at the same headers after each object was a
    /// tenth of going back to an earlier branch.
    /// </summary>
    public List<Subject> UntouchedBy(Attempt attempt) =>
        attempt is { IsRestored: true, Job.Restorable: { } run }
            ?
            [
                .. run
                    .Inputs.Select(input => input.Path)
                    .Except(run.Outputs.Select(output => output.Path))
                    .Select(path => senses.Files[path]),
                .. run
                    .Observed.Where(seen => seen.Look.Aspect is not (PathAspect.Entries or PathAspect.Siblings))
                    .Select(seen => session.Observed.SubjectOf(seen.Look, attempt.Job.Action)),
            ]
            : [];

    /// <summary>Makes the step rest on the declared inputs as they are now.</summary>
    /// <returns>One that has changed since the key was made.</returns>
    public string? RestOnDeclared(Attempt attempt)
    {
        var job = attempt.Job;
        return Array.FindAll(job.Inputs, HasChanged) is [var first, ..] ? Senses.Display(first.Fact) : null;

        // A script may make its own tool anew each time, so only a tool's content counts.
        bool HasChanged(DeclaredInput before)
        {
            var now = session.Plan.Intermediates.See(before.Fact.Subject);
            job.Step.RestOn(before.Fingerprint ?? now);

            // A Makefile's recipe may tidy or touch its own prerequisite, and make takes that as done.
            if (job.Action.Terms is not null && attempt.Observation?.Rewritten.Contains(now.Name) == true)
                return false;
            return now.Digest != before.Fact.Digest
                || (
                    !before.IsTool
                    && !attempt.IsRestored
                    && !now.Stamp.Matches(before.Stamp)
                    && WasEditedAndPutBack(now, attempt)
                );
        }
    }

    /// <summary>Makes the step rest on what the depfile lists.</summary>
    public List<DiscoveredInput> RestOnDiscovered(Attempt attempt)
    {
        var job = attempt.Job;
        var known = job.Inputs.Select(input => input.Fact.Name).ToHashSet();
        var written = job.Action.Written.ToHashSet();
        known.UnionWith(attempt.Observation?.Effects.Select(effect => effect.Path) ?? []);
        var hasFolder = attempt.Made.Exists(made => made.Status.Kind == FileKind.Folder);
        return
        [
            .. attempt
                .Discovered.Select(senses.Locations.Tidy)
                .Where(path =>
                    known.Add(path)
                    && !written.Contains(path)
                    && !(hasFolder && Paths.FoldersAbove(path).Any(written.Contains))
                )
                .Select(path => session.Plan.Intermediates.See(senses.Files[path]))
                .Select(file => new DiscoveredInput(
                    file,
                    job.Step.RestOn(job.Action.Fingerprints?.Of(file.Name) ?? file)
                )),
        ];
    }

    /// <summary>Whether the command's record will say what it read. If not, it is to run again.</summary>
    public bool AreKnown(Attempt attempt, string? changed, List<DiscoveredInput> listed, List<ObservedInput> observed)
    {
        var job = attempt.Job;
        if (attempt.Observation?.Gap is { } gap)
        {
            session.Diagnostics.WarnOnce(
                new Warning(
                    $"the command for '{job.Action.Target}' {gap}, so not all that it reads is seen",
                    job.Action.Place
                ),
                about: gap
            );
        }

        if (listed.Find(input => !FileSense.Exists(input.File)).File is { } absent)
        {
            Distrust(
                job,
                $"'{absent.Name}' is in the depfile but not there; if the command changes folder, use 'dir' instead of cd"
            );
            return false;
        }

        var disturbed = FindDisturbed(attempt, listed, observed);
        session.Plan.Disturbed.AddRange(disturbed);
        if ((changed ?? disturbed.FirstOrDefault()) is not { } path)
            return true;
        if (session.Changes is { } changes)
            changes.NoteDisturbance(job, path);
        else
            Distrust(job, $"'{(path == "" ? "." : path)}' changed while it ran");
        return false;
    }

    /// <returns>The undeclared inputs of which nobody knows what the command read.</returns>
    private List<string> FindDisturbed(Attempt attempt, List<DiscoveredInput> listed, List<ObservedInput> observed)
    {
        var restored = attempt.IsRestored ? attempt.Job.Restorable : null;
        var (files, looks) = (restored?.Inputs.ToHashSet(), restored?.Observed.ToHashSet());
        var read = listed is []
            ? null
            : attempt
                .Observation?.Inputs.Where(input => input is { Look.Aspect: PathAspect.Content, Use: not null })
                .ToDictionary(input => input.Look.Name, input => input.Use!);
        return
        [
            .. listed
                .Where(input => files is null ? HasChanged(input.File) : !files.Contains(input.Cached))
                .Select(input => input.File.Name),
            .. observed
                .Where(input => looks is null ? input.HasChanged : !looks.Contains(input.Cached))
                .Select(input => input.Look.Name),
        ];

        // A file server's clock may be off, so times decide only for a file that was not seen as it was opened.
        bool HasChanged(Fact file) =>
            read?.GetValueOrDefault(file.Name) is { } use
                ? session.Observed.HasChanged(file, use)
                : HasChangedSince(file, attempt.StartedAt);
    }

    private void Distrust(Job job, string cause)
    {
        job.Step.MarkVolatile();
        var runsAnyway =
            job.Action.Terms is { } terms
            && (terms.IsAlways || session.Outputs.StatusOf(job.Action.LedgerName) == OutputStatus.Absent);
        if (
            job.Action.Terms is not null
            && session.Ledger.Find(job.Action.LedgerName)?.Classification?.Kind == RunKind.Acting
        )
        {
            return;
        }

        if (job.Action.Kind == ActionKind.File && !runsAnyway)
            session.Host.Report(new Warning($"the command for '{job.Action.Target}' will run again: {cause}"));
    }

    /// <summary>For a file that was not known before the command, whose times are all there is to go by.</summary>
    private bool HasChangedSince(Fact file, long moment)
    {
        // The stamp covers the time of the last change, so a header that many commands read is asked for it once.
        if (!changeTimes.TryGetValue(file.Stamp, out var changed))
            changed = senses.Files.ListTree(file.Name).LastChanged;
        if (file.Stamp.IsSettled)
            changeTimes[file.Stamp] = changed;
        return IsSince(changed, moment);
    }

    /// <summary>A group's value is only a digest. Its files are the values of the calls beneath it.</summary>
    private static IEnumerable<Fact> MembersOf(HashSet<Digest> names, Step needer, NameSense sense)
    {
        var seen = new HashSet<Digest>();
        var pending = new Stack<Trace>(
            names.Count == 0
                ? []
                : needer.Finished.Where(trace => trace.Value is Fact fact && names.Contains(fact.Digest))
        );
        while (pending.TryPop(out var trace))
        {
            if (!seen.Add(trace.Key) || trace.Value is not Fact fact)
                continue;
            if (fact.Subject.Sense != sense)
                yield return fact;
            else if (NameSense.IsGroup(fact))
                trace.Children.ToList().ForEach(pending.Push);
        }
    }

    /// <summary>
    /// chmod and ln change a file's ctime and not its content. Where they may be the cause, only its mtime tells.
    /// </summary>
    private bool WasEditedAndPutBack(Fact file, Attempt attempt)
    {
        var tree = senses.Files.ListTree(file.Name);
        var mayBeMetadata =
            tree.Files.Exists(each => each.Status.Links > 1)
            || attempt.Job.Inputs.Any(input => input.IsTool && Paths.NameOf(input.Fact.Name) is "chmod" or "ln");
        return mayBeMetadata
            ? tree.Files.Exists(each => IsSince(each.Status.Modified, attempt.StartedAt))
            : IsSince(tree.LastChanged, attempt.StartedAt);
    }

    private bool IsSince(long timestamp, long moment) =>
        Timestamps.MayFollow(timestamp, moment) && timestamp <= disk.Clock.Now;
}
