namespace Incr.Actions.Observing;

/// <summary>Turns what a command looked at into facts.</summary>
public sealed class ObservedInputs(Senses senses, IDisk disk, BuildState build, RunRecords records)
{
    /// <returns>Null if the fact is not of a kind that a look gives.</returns>
    public static ObservedPath? LookBehind(Fact fact) =>
        (SenseTag)fact.Subject.Sense.Tag switch
        {
            SenseTag.File or SenseTag.Fingerprint => new(PathAspect.Content, Senses.Display(fact)),
            SenseTag.Presence => new(PathAspect.Presence, fact.Name),
            SenseTag.Entries => EntriesSense.SuffixOf(fact.Subject) is { } suffix
                ? SiblingsOf(Senses.Display(fact), suffix)
                : new(PathAspect.Entries, Senses.Display(fact)),
            SenseTag.Tool => new(PathAspect.Tool, Senses.Display(fact)),
            SenseTag.Status => new(
                StatusSense.IsOfEmptiness(fact.Subject) ? PathAspect.Emptiness : PathAspect.Status,
                Senses.Display(fact)
            ),
            SenseTag.Variable => fact.Name == "PWD"
                ? new(PathAspect.Root, "")
                : new(PathAspect.Variable, Senses.Display(fact)),
            SenseTag.VariableNames => new(PathAspect.VariableNames, VariableNamesSense.CodeOf(fact.Subject)),
            _ => null,
        };

    /// <summary>What the command would find now.</summary>
    public Fact Now(ObservedPath look, BuildAction action)
    {
        // A pattern such as %.so is not meant for the libraries that the compiler itself loads.
        if (
            look.Aspect == PathAspect.Content
            && !Path.IsPathRooted(look.Name)
            && action.Fingerprints?.Of(look.Name) is { } fingerprint
        )
        {
            return fingerprint;
        }

        return build.Reduction.See(SubjectOf(look, action));
    }

    /// <summary>What counts of a file for an action now: its fingerprint if it has one, and else its content.</summary>
    public Fact FileNow(string path, BuildAction action) =>
        action.Fingerprints?.Of(path) ?? build.Reduction.See(senses.Files[path]);

    public Subject SubjectOf(ObservedPath look, BuildAction action) =>
        look.Aspect switch
        {
            PathAspect.Content => senses.Files[look.Name],
            PathAspect.Presence => senses.Presence[look.Name],
            PathAspect.Entries => EntriesOf(look.Name, suffix: null, action),
            PathAspect.Siblings => EntriesOf(Paths.FolderOf(look.Name), Path.GetExtension(look.Name), action),
            PathAspect.Status => senses.Statuses[look.Name],
            PathAspect.Emptiness => senses.Statuses.EmptinessOf(look.Name),
            PathAspect.Variable => action.Exports?.ValueOf(look.Name) is { } value
                ? senses.Variables.Holding(look.Name, value)
                : senses.Variables[look.Name],
            PathAspect.VariableNames => VariableNamesOf(look.Name, action),
            PathAspect.Tool => senses.Tools.For(action, look.Name),
            _ => senses.Variables["PWD"],
        };

    /// <summary>The inputs of a run, as they are now, that it rests on in no other way.</summary>
    /// <param name="run">It has just ended.</param>
    /// <param name="listed">What its depfile names.</param>
    /// <param name="sides">Its own side files.</param>
    public List<ObservedInput> Of(FinishedRun run, IEnumerable<DiscoveredInput> listed, List<Fact> sides)
    {
        if (run.Observation is not { } seen)
            return [];
        HashSet<ObservedPath> known =
        [
            .. listed.Select(input => new ObservedPath(PathAspect.Content, input.File.Name)),
            .. sides.SelectMany(side =>
                (ObservedPath[])[new(PathAspect.Content, side.Name), new(PathAspect.Presence, side.Name)]
            ),
            .. run.Inputs.Where(input => input.IsTool).Select(input => LookBehind(input.Fact)!.Value),
            .. run
                .Inputs.Where(input => input.Fingerprint is not null)
                .Select(input => new ObservedPath(PathAspect.Content, RealName(input.Fact.Name))),
        ];
        var looks = Counted(seen, run.Classification, run.Action).Concat(Inherited(run));
        var inputs = Of(looks.Where(input => known.Add(input.Look)), seen, run.Action);
        if (run is not { IsRestored: false, Fault: null } || IsLeftToTimestamps(run.Classification, run.Action))
            return inputs;
        var variables = VariablesOf(seen, run.Classification?.IsCompile == true, run.Action);
        return [.. inputs, .. variables.Where(input => known.Add(input.Look))];
    }

    /// <summary>The environment variables that are set and that a run could have read.</summary>
    public IEnumerable<string> VariablesReadBy(FinishedRun run) =>
        (
            run.Observation is not { } seen ? []
            : run.IsRestored ? seen.Inputs.Select(input => input.Look)
            : VariablesOf(seen, run.Classification!.IsCompile, run.Action).Select(input => input.Look)
        )
            .Where(look => look.Aspect == PathAspect.Variable)
            .Select(look => look.Name);

    /// <summary>The inputs of a <c>$(shell)</c>, as they are now.</summary>
    public List<ObservedInput> Of(Observation seen, BuildAction action) =>
        [.. Of(seen.Inputs, seen, action), .. VariablesOf(seen, isCompile: false, action)];

    /// <summary>The name of what a path leads to, as a look would have it.</summary>
    public string RealName(string path) =>
        Path.GetRelativePath(disk.Root, disk.Resolve(path).Real) is var name && name != "." ? name : "";

    /// <returns>An unkeyed input of the action that is not among the files that some run rested on.</returns>
    public Fact? FindUncovered(Fact[] inputs, IEnumerable<string> files)
    {
        if (inputs is [])
            return null;

        var covered = files.ToHashSet();
        return Array.Find(inputs, file => !covered.Contains(file.Name) && !IsCoveredThroughLinks(file.Name));

        bool IsCoveredThroughLinks(string name) =>
            covered.Contains(RealName(name)) || covered.Contains(disk.Resolve(name).Real);
    }

    private static bool IsLeftToTimestamps(Classification? kind, BuildAction action) =>
        !action.Policy.AssumesPurity && kind?.Kind == RunKind.Acting;

    private static ObservedPath SiblingsOf(string folder, string? suffix) =>
        new(PathAspect.Siblings, Paths.Join(folder, $"*{suffix}"));

    /// <summary>
    /// A Makefile's acting run is never redone for what it read, so it keeps only what is worth a notice. An unknown
    /// one is not redone for any new file: Python lists the folder of its script, where <c>notes.txt</c> is no module.
    /// Nor is <c>rm -f *.gcda</c>, which would run only to remove the new file.
    /// </summary>
    private static IEnumerable<SeenInput> Counted(Observation seen, Classification? kind, BuildAction action)
    {
        if (IsLeftToTimestamps(kind, action))
            return seen.Inputs.Where(input => input is { Look.Aspect: PathAspect.Content, Use.IsInProject: true });
        var isUnknown = kind?.Kind == RunKind.Unknown;
        if (action.Policy.AssumesPurity || !(isUnknown || seen.Tidied.Count > 0))
            return seen.Inputs;

        var suffixes = seen
            .Inputs.Where(input => input.Look.Aspect == PathAspect.Content)
            .Select(input => input.Look.Name)
            .Concat(action.UnkeyedInputs.Select(file => file.Name))
            .ToLookup(Paths.FolderOf, Path.GetExtension);
        return seen.Inputs.SelectMany(input =>
            input.Look is (PathAspect.Entries, var folder) && (isUnknown || seen.Tidied.Contains(folder))
                ? suffixes[folder]
                    .Distinct()
                    .Select(suffix => input with { Look = SiblingsOf(folder, suffix) })
                : [input]
        );
    }

    private List<ObservedInput> Of(IEnumerable<SeenInput> looks, Observation seen, BuildAction action)
    {
        var inputs = new List<ObservedInput>();
        foreach (var (look, use) in looks)
        {
            // What may not be read has no stamp, and its content cannot have counted.
            var isUnreadable =
                look.Aspect == PathAspect.Content && File(look.Name) is { Stamp.Bits: 0 } file && FileSense.Exists(file);
            var counted = isUnreadable ? look with { Aspect = PathAspect.Presence } : look;
            var fact = Now(counted, action);
            inputs.Add(new ObservedInput(counted, fact, use is not null && HasChanged(counted, fact, use, seen)));
        }

        return inputs;
    }

    /// <summary>Which variables its code names, and then the value of each.</summary>
    private IEnumerable<ObservedInput> VariablesOf(Observation seen, bool isCompile, BuildAction action)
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
        var names = new ObservedPath(PathAspect.VariableNames, $"{code}");
        return senses
            .VariableNames.NamesIn(SubjectOf(names, action))
            .Select(name => new ObservedPath(PathAspect.Variable, name))
            .Prepend(names)
            .Select(look => new ObservedInput(look, Now(look, action), HasChanged: false));
    }

    /// <summary>
    /// What a Buildfile's rule sets is in its key. A Makefile exports far more than any one recipe reads.
    /// </summary>
    private Subject VariableNamesOf(string code, BuildAction action)
    {
        var content = CodeList.Parse(code).Files.Aggregate(default(Digest), (all, path) => all.With(File(path).Digest));
        var leftOut = action.Policy.KeysEnvironment
            ? action.Recipe.Ignored.Concat(action.Recipe.Environment.Select(each => each.Name))
            : [];
        return senses.VariableNames.Of(code, content, added: action.Exports?.Names ?? [], leftOut);
    }

    /// <summary>Which of a folder's entries count depends on what the command waits for today.</summary>
    private Subject EntriesOf(string folder, string? suffix, BuildAction action)
    {
        var made = senses
            .Entries.List(folder, out _)
            .Select(entry => Paths.Join(folder, entry.Name))
            .Where(path => (suffix is null || Path.GetExtension(path) == suffix) && senses.Entries.IsMade(path));
        var awaited = made.Where(action.Dependencies.Awaits).Select(Paths.NameOf);
        return senses.Entries.Of(folder, action.IgnoredPaths?.InProject ?? [], awaited, suffix);
    }

    /// <summary>A run that appends to the outputs of another rests on all that the other one read, too.</summary>
    private IEnumerable<SeenInput> Inherited(FinishedRun run) =>
        run.ContinuedRun is { } key && records.Find(key) is { } last
            ? last.ObservedFacts.Select(LookBehind).OfType<ObservedPath>().Select(look => new SeenInput(look))
            : [];

    /// <summary>Whether a file that was read is still as the command found it.</summary>
    public bool HasChanged(Fact file, PathUse use) =>
        !(use.Content is null && file.Stamp.Matches(new Stamp(Timestamps.SignatureOf(use.Before))))
        && !use.IsStillThere(disk.Stat(use.Real, followLink: false), () => file.Digest);

    private Fact File(string path) => senses.World.Observe(senses.Files[path]);

    private bool HasChanged(ObservedPath look, Fact now, PathUse use, Observation seen) =>
        look.Aspect switch
        {
            PathAspect.Presence => now.Digest != PresenceSense.DigestOf(use.Before, use.Link),

            PathAspect.Status or PathAspect.Emptiness => now.Digest
                != StatusSense.DigestOf(look.Aspect == PathAspect.Emptiness, use.Before),

            // A command may empty a folder, or leave its files to an inner build.
            PathAspect.Entries or PathAspect.Siblings => now.Digest != senses.Entries.DigestOf(now.Name, use.Entries!)
                && !seen.RunsBuild
                && !seen.Effects.Exists(effect =>
                    effect.Kind == FileKind.Absent && Paths.FolderOf(effect.Path) == use.Name
                ),
            _ => HasChanged(File(look.Name), use),
        };
}

/// <param name="Look">What the command looked at.</param>
/// <param name="Fact">How that is now.</param>
/// <param name="HasChanged">Whether it was otherwise when the command looked.</param>
public readonly record struct ObservedInput(ObservedPath Look, Fact Fact, bool HasChanged)
{
    public CachedObservation Cached => new(Look, Fact.Digest);
}

public readonly record struct CachedObservation(ObservedPath Look, Digest Digest);
