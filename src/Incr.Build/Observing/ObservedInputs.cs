namespace Incr.Build;

/// <summary>Turns what a command looked at into facts.</summary>
internal sealed class ObservedInputs(Session session)
{
    private readonly Senses senses = session.Senses;
    private readonly IDisk disk = session.Host.Disk;

    /// <returns>Null if the fact is not of a kind that a look gives.</returns>
    public static Look? LookBehind(Fact fact) =>
        (SenseTag)fact.Subject.Sense.Tag switch
        {
            SenseTag.File or SenseTag.Fingerprint => new(Aspect.Content, Senses.Display(fact)),
            SenseTag.Presence => new(Aspect.Presence, fact.Name),
            SenseTag.Entries => EntriesSense.SuffixOf(fact.Subject) is { } suffix
                ? new(Aspect.Siblings, Paths.Join(Senses.Display(fact), $"*{suffix}"))
                : new(Aspect.Entries, Senses.Display(fact)),
            SenseTag.Tool => new(Aspect.Tool, Senses.Display(fact)),
            SenseTag.Status => new(
                StatusSense.IsOfEmptiness(fact.Subject) ? Aspect.Emptiness : Aspect.Status,
                Senses.Display(fact)
            ),
            SenseTag.Variable => fact.Name == "PWD" ? new(Aspect.Root, "") : new(Aspect.Variable, Senses.Display(fact)),
            SenseTag.VariableNames => new(Aspect.VariableNames, VariableNamesSense.CodeOf(fact.Subject)),
            _ => null,
        };

    /// <summary>What the command would find now.</summary>
    public Fact Now(Look look, Command command)
    {
        // A pattern such as %.so is not meant for the libraries that the compiler itself loads.
        if (
            look.Aspect == Aspect.Content
            && !Path.IsPathRooted(look.Name)
            && command.Fingerprints?.Of(look.Name) is { } fingerprint
        )
        {
            return fingerprint;
        }

        return session.Plan.Intermediates.See(SubjectOf(look, command));
    }

    public Subject SubjectOf(Look look, Command command) =>
        look.Aspect switch
        {
            Aspect.Content => senses.Files[look.Name],
            Aspect.Presence => senses.Presence[look.Name],
            Aspect.Entries => EntriesOf(look.Name, suffix: null, command),
            Aspect.Siblings => EntriesOf(Paths.FolderOf(look.Name), Path.GetExtension(look.Name), command),
            Aspect.Status => senses.Statuses[look.Name],
            Aspect.Emptiness => senses.Statuses.EmptinessOf(look.Name),
            Aspect.Variable => command.Terms?.Exports?.ValueOf(look.Name) is { } value
                ? senses.Variables.Holding(look.Name, value)
                : senses.Variables[look.Name],
            Aspect.VariableNames => VariableNamesOf(look.Name, command),
            Aspect.Tool => senses.Tools.On(senses.Tools.SearchPath(command.Folder, command.OwnPath), look.Name),
            _ => senses.Variables["PWD"],
        };

    /// <summary>The inputs of a run, as they are now, that it rests on in no other way.</summary>
    /// <param name="attempt">It has just ended.</param>
    /// <param name="listed">What its depfile names.</param>
    /// <param name="sides">Its own side files.</param>
    public List<ObservedInput> Of(Attempt attempt, IEnumerable<DiscoveredInput> listed, List<Fact> sides)
    {
        if (attempt.Observation is not { } seen)
            return [];
        var job = attempt.Job;
        HashSet<Look> known =
        [
            .. listed.Select(input => new Look(Aspect.Content, input.File.Name)),
            .. sides.SelectMany(side => (Look[])[new(Aspect.Content, side.Name), new(Aspect.Presence, side.Name)]),
            .. job.Inputs.Where(input => input.IsTool).Select(input => LookBehind(input.Fact)!.Value),
            .. job
                .Inputs.Where(input => input.Fingerprint is not null)
                .Select(input => new Look(Aspect.Content, RealName(input.Fact.Name))),
        ];
        var looks = Counted(seen, attempt.Classification, job.Command).Concat(Inherited(job));
        var inputs = Of(looks.Where(input => known.Add(input.Look)), seen, job.Command);
        if (attempt is { IsRestored: false, Fault: null } && !IsLeftToMake(attempt.Classification, job.Command))
        {
            inputs.AddRange(
                VariablesOf(seen, attempt.Classification?.IsCompile == true, job.Command)
                    .Where(input => known.Add(input.Look))
            );
        }

        return inputs;
    }

    /// <summary>The environment variables that are set and that a run could have read.</summary>
    public IEnumerable<string> VariablesReadBy(Attempt attempt) =>
        (
            attempt.Observation is not { } seen ? []
            : attempt.IsRestored ? seen.Inputs.Select(input => input.Look)
            : VariablesOf(seen, attempt.Classification!.IsCompile, attempt.Job.Command).Select(input => input.Look)
        )
            .Where(look => look.Aspect == Aspect.Variable)
            .Select(look => look.Name);

    /// <summary>The inputs of a <c>$(shell)</c>, as they are now.</summary>
    public List<ObservedInput> Of(Observation seen, Command command) =>
        [.. Of(seen.Inputs, seen, command), .. VariablesOf(seen, isCompile: false, command)];

    /// <summary>The name of what a path leads to, as a look would have it.</summary>
    public string RealName(string path) =>
        Path.GetRelativePath(disk.Root, senses.Locations.Resolve(path).Real) is var name && name != "." ? name : "";

    private static bool IsLeftToMake(Classification? run, Command command) =>
        command.Terms is not null && run?.Kind == RunKind.Acting;

    /// <summary>
    /// A Makefile's acting run is never redone for what it read, so it keeps only what is worth a notice. An unknown
    /// one is not redone for any new file: Python lists the folder of its script, where <c>notes.txt</c> is no module.
    /// Nor is <c>rm -f *.gcda</c>, which would run only to remove the new file.
    /// </summary>
    private static IEnumerable<(Look Look, Touch? Touch)> Counted(
        Observation seen,
        Classification? run,
        Command command
    )
    {
        if (IsLeftToMake(run, command))
            return seen.Inputs.Where(input => input is { Look.Aspect: Aspect.Content, Touch.IsInProject: true });
        var isUnknown = run?.Kind == RunKind.Unknown;
        if (command.Terms is null || !(isUnknown || seen.Tidied.Count > 0))
            return seen.Inputs;

        var suffixes = seen
            .Inputs.Where(input => input.Look.Aspect == Aspect.Content)
            .Select(input => input.Look.Name)
            .Concat(command.Terms.Prerequisites.Select(file => file.Name))
            .ToLookup(Paths.FolderOf, Path.GetExtension);
        return seen.Inputs.SelectMany(input =>
            input.Look is (Aspect.Entries, var folder) && (isUnknown || seen.Tidied.Contains(folder))
                ? suffixes[folder]
                    .Distinct()
                    .Select(suffix => (new Look(Aspect.Siblings, Paths.Join(folder, $"*{suffix}")), input.Touch))
                : [input]
        );
    }

    private List<ObservedInput> Of(IEnumerable<(Look Look, Touch? Touch)> looks, Observation seen, Command command)
    {
        var inputs = new List<ObservedInput>();
        foreach (var (look, touch) in looks)
        {
            // What may not be read has no stamp, and its content cannot have counted.
            var isUnreadable =
                look.Aspect == Aspect.Content && File(look) is { Stamp.Bits: 0 } file && FileSense.Exists(file);
            var counted = isUnreadable ? look with { Aspect = Aspect.Presence } : look;
            var fact = Now(counted, command);
            inputs.Add(new ObservedInput(counted, fact, touch is not null && HasChanged(counted, fact, touch, seen)));
        }

        return inputs;
    }

    /// <summary>Which variables its code names, and then the value of each.</summary>
    private IEnumerable<ObservedInput> VariablesOf(Observation seen, bool isCompile, Command command)
    {
        var reach =
            seen.ProgramTraits.Has(ProgramTraits.PrintsEnvironment) ? VariableReach.All
            : isCompile ? VariableReach.Compile
            : VariableReach.Named;
        var code = new CodeList(
            reach,
            [.. seen.Words.Select(CodeList.DigestOf).Order(StringComparer.Ordinal)],
            [.. seen.Code.Where(path => !path.Contains('\n')).Order(StringComparer.Ordinal)]
        );
        var names = new Look(Aspect.VariableNames, $"{code}");
        return senses
            .VariableNames.NamesIn(SubjectOf(names, command))
            .Select(name => new Look(Aspect.Variable, name))
            .Prepend(names)
            .Select(look => new ObservedInput(look, Now(look, command), HasChanged: false));
    }

    /// <summary>
    /// What a Buildfile's rule sets is in its key. A Makefile exports far more than any one recipe reads.
    /// </summary>
    private Subject VariableNamesOf(string code, Command command) =>
        senses.VariableNames.Of(
            code,
            CodeList
                .Parse(code)
                .Files.Aggregate(default(Digest), (all, path) =>
                    all.With(senses.World.Observe(senses.Files[path]).Digest)
                ),
            added: command.Terms?.Exports?.Names ?? [],
            leftOut: command.Terms is null
                ? command.Recipe.Ignored.Concat(command.Recipe.Environment.Select(each => each.Name))
                : []
        );

    /// <summary>Which of a folder's entries count depends on what the command waits for today.</summary>
    private Subject EntriesOf(string folder, string? suffix, Command command)
    {
        var made = senses
            .Entries.List(folder, out _)
            .Select(entry => Paths.Join(folder, entry.Name))
            .Where(path => (suffix is null || Path.GetExtension(path) == suffix) && senses.Entries.IsMade(path));
        var awaited = made.Where(command.Dependencies.Awaits).Select(Paths.NameOf);
        return senses.Entries.Of(folder, command.IgnoredPaths?.InProject ?? [], awaited, suffix);
    }

    /// <summary>The run that another adds to has read things that the new one need not.</summary>
    private IEnumerable<(Look Look, Touch? Touch)> Inherited(Job job) =>
        (job.ExtendedRun ?? job.Command.Terms?.ContinuedRun) is { } key && session.SingleCache.Find(key) is { } last
            ? RunResult
                .From(last.Result!)!
                .ObservedAmong(last.Facts)
                .Select(LookBehind)
                .OfType<Look>()
                .Select(look => (look, (Touch?)null))
            : [];

    /// <summary>Whether a file that was read is still as the command found it.</summary>
    public bool HasChanged(Fact file, Touch touch) =>
        !(touch.Content is null && file.Stamp.Matches(new Stamp(Timestamps.SignatureOf(touch.Before))))
        && !touch.IsStillThere(disk.Stat(touch.Real, followLink: false), () => file.Digest);

    private Fact File(Look look) => senses.World.Observe(senses.Files[look.Name]);

    private bool HasChanged(Look look, Fact now, Touch touch, Observation seen) =>
        look.Aspect switch
        {
            Aspect.Presence => now.Digest != PresenceSense.DigestOf(touch.Before, touch.Link),

            Aspect.Status or Aspect.Emptiness => now.Digest
                != StatusSense.DigestOf(look.Aspect == Aspect.Emptiness, touch.Before),

            // A command may empty a folder, or leave its files to an inner build.
            Aspect.Entries or Aspect.Siblings => now.Digest != senses.Entries.DigestOf(now.Name, touch.Entries!)
                && !seen.RunsBuild
                && !seen.Effects.Exists(effect =>
                    effect.Kind == FileKind.Absent && Paths.FolderOf(effect.Path) == touch.Name
                ),
            _ => HasChanged(File(look), touch),
        };
}

/// <param name="Look">What the command looked at.</param>
/// <param name="Fact">How that is now.</param>
/// <param name="HasChanged">Whether it was otherwise when the command looked.</param>
internal readonly record struct ObservedInput(Look Look, Fact Fact, bool HasChanged)
{
    public CachedLook Cached => new(Look, Fact.Digest);
}
