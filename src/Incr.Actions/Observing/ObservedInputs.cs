namespace Incr.Actions.Observing;

/// <summary>Turns the queries that a command was seen to make into facts, and stored facts back into queries.</summary>
public sealed class ObservedInputs(Senses senses, BuildState build, RunRecords records)
{
    /// <returns>The query that a fact answers; null if no query gives facts of its sense.</returns>
    public static InputQuery? QueryOf(Fact fact) =>
        (SenseTag)fact.Subject.Sense.Tag switch
        {
            SenseTag.File or SenseTag.Fingerprint => new(InputAspect.Content, Senses.Display(fact)),
            SenseTag.Presence => new(InputAspect.Presence, fact.Name),
            SenseTag.Entries => ObservedListingSense.SuffixOf(fact.Subject) is { } suffix
                ? SiblingsOf(Senses.Display(fact), suffix)
                : new(InputAspect.Entries, Senses.Display(fact)),
            SenseTag.Tool => new(InputAspect.Tool, Senses.Display(fact)),
            SenseTag.Status => new(
                StatusSense.IsOfEmptiness(fact.Subject) ? InputAspect.Emptiness : InputAspect.Status,
                Senses.Display(fact)
            ),
            SenseTag.Variable => fact.Name == "PWD"
                ? new(InputAspect.Root, "")
                : new(InputAspect.Variable, Senses.Display(fact)),
            SenseTag.VariableNames => new(InputAspect.VariableNames, VariableNamesSense.CodeOf(fact.Subject)),
            _ => null,
        };

    /// <summary>The fact that answers a query now.</summary>
    public Fact Now(InputQuery query, BuildAction action) =>
        // A fingerprint's pattern such as %.so is not meant for the libraries that the compiler itself loads.
        query.Aspect == InputAspect.Content && !Path.IsPathRooted(query.Name)
            ? FileNow(query.Name, action)
            : build.Reduction.See(SubjectOf(query, action));

    /// <summary>What counts of a file for an action now: its fingerprint if it has one, and else its content.</summary>
    public Fact FileNow(string path, BuildAction action) =>
        action.Fingerprints?.Of(path) ?? build.Reduction.See(senses.Files[path]);

    public Subject SubjectOf(InputQuery query, BuildAction action) =>
        query.Aspect switch
        {
            InputAspect.Content => senses.Files[query.Name],
            InputAspect.Presence => senses.Presence[query.Name],
            InputAspect.Entries => EntriesOf(query.Name, suffix: null, action),
            InputAspect.Siblings => EntriesOf(Paths.FolderOf(query.Name), Path.GetExtension(query.Name), action),
            InputAspect.Status => senses.Statuses[query.Name],
            InputAspect.Emptiness => senses.Statuses.EmptinessOf(query.Name),
            InputAspect.Variable => action.Exports?.ValueOf(query.Name) is { } value
                ? senses.Variables.Holding(query.Name, value)
                : senses.Variables[query.Name],
            InputAspect.VariableNames => VariableNamesOf(query.Name, action),
            InputAspect.Tool => senses.Tools.For(action, query.Name),
            _ => senses.Variables["PWD"],
        };

    /// <summary>A run's observed inputs as they are now, less those that its record has in another way.</summary>
    /// <param name="listed">The files in the run's depfile.</param>
    /// <param name="sides">The run's own side files.</param>
    public List<ObservedInput> Of(FinishedRun run, IEnumerable<DiscoveredInput> listed, List<Fact> sides)
    {
        if (run.Observation is not { } seen)
            return [];
        var fingerprinted = run.Inputs.Where(input => input.Fingerprint is not null);
        HashSet<InputQuery> known =
        [
            .. listed.Select(input => new InputQuery(InputAspect.Content, input.File.Name)),
            .. sides.Select(side => new InputQuery(InputAspect.Content, side.Name)),
            .. sides.Select(side => new InputQuery(InputAspect.Presence, side.Name)),
            .. run.Inputs.Where(input => input.IsTool).Select(input => QueryOf(input.Fact)!.Value),
            .. fingerprinted.Select(input => new InputQuery(InputAspect.Content, RealName(input.Fact.Name))),
        ];
        known.EnsureCapacity(known.Count + seen.Inputs.Count);
        var queries = Counted(seen, run.Classification, run.Action).Concat(Inherited(run));
        var inputs = Of(queries.Where(input => known.Add(input.Query)), seen, run.Action);
        if (run is not { IsRestored: false, Fault: null } || IsLeftToTimestamps(run.Classification, run.Action))
            return inputs;
        var variables = VariablesOf(seen, run.Classification?.IsCompile == true, run.Action);
        var sources = run.Action.Recipe.Runner?.InnerBuilds.SelectMany(SourcesOf) ?? [];
        return [.. inputs, .. variables.Concat(sources).Where(input => known.Add(input.Query))];
    }

    /// <summary>The environment variables that are set and that a run could have read.</summary>
    public IEnumerable<string> VariablesReadBy(FinishedRun run) =>
        run.Observation is not { } seen ? []
        : run.IsRestored ? seen.NamesOf(InputAspect.Variable)
        : VariablesOf(seen, run.Classification!.IsCompile, run.Action)
            .Where(input => input.Query.Aspect == InputAspect.Variable)
            .Select(input => input.Query.Name);

    /// <summary>The inputs of a <c>$(shell)</c>, as they are now.</summary>
    public List<ObservedInput> Of(Observation seen, BuildAction action) =>
        [.. Of(seen.Inputs, seen, action), .. VariablesOf(seen, isCompile: false, action)];

    /// <summary>A path with its links resolved, relative to the project, as a query would name it.</summary>
    public string RealName(string path) =>
        Path.GetRelativePath(senses.Disk.Root, senses.Disk.Resolve(path).Real) is var name && name != "." ? name : "";

    /// <returns>One of the inputs that is not among the files that a run rested on; null if all are.</returns>
    public Fact? FindUncovered(Fact[] inputs, IEnumerable<string> files)
    {
        if (inputs is [])
            return null;

        var covered = files.ToHashSet();
        return Array.Find(inputs, file => !covered.Contains(file.Name) && !IsCoveredThroughLinks(file.Name));

        bool IsCoveredThroughLinks(string name) =>
            covered.Contains(RealName(name)) || covered.Contains(senses.Disk.Resolve(name).Real);
    }

    private static bool IsLeftToTimestamps(Classification? kind, BuildAction action) =>
        !action.Policy.AssumesPurity && kind?.Kind == RunKind.Acting;

    private static InputQuery SiblingsOf(string folder, string? suffix) =>
        new(InputAspect.Siblings, Paths.Join(folder, $"*{suffix}"));

    /// <summary>
    /// The observed inputs that count for a run. Where timestamps decide, an acting run is never redone for what it
    /// read, so it keeps only what is worth a notice. An unknown run is not redone for every new file in a folder that
    /// it listed, but only for one with a suffix that it read: Python lists its script's folder, where <c>notes.txt</c>
    /// is no module. The same goes for <c>rm -f *.gcda</c>, which would run only to remove the new file.
    /// </summary>
    private static IEnumerable<SeenInput> Counted(Observation seen, Classification? kind, BuildAction action)
    {
        if (IsLeftToTimestamps(kind, action))
            return seen.Inputs.Where(input => input is { Query.Aspect: InputAspect.Content, Use.IsInProject: true });
        var isUnknown = kind?.Kind == RunKind.Unknown;
        if (action.Policy.AssumesPurity || !(isUnknown || seen.FoldersRemovedFrom.Count > 0))
            return seen.Inputs;

        var suffixes = seen.NamesOf(InputAspect.Content)
            .Concat(action.UnkeyedInputs.Select(file => file.Name))
            .ToLookup(Paths.FolderOf, Path.GetExtension);
        return seen.Inputs.SelectMany(input =>
            input.Query is (InputAspect.Entries, var folder) && (isUnknown || seen.FoldersRemovedFrom.Contains(folder))
                ? suffixes[folder].Distinct().Select(suffix => input with { Query = SiblingsOf(folder, suffix) })
                : [input]
        );
    }

    private List<ObservedInput> Of(IEnumerable<SeenInput> queries, Observation seen, BuildAction action)
    {
        var inputs = new List<ObservedInput>(seen.Inputs.Count);
        foreach (var (query, use) in queries)
        {
            // An unreadable file has no stamp. The command cannot have used its content, so only its presence counts.
            var isUnreadable =
                query.Aspect == InputAspect.Content
                && File(query.Name) is { Stamp.Bits: 0 } file
                && FileSense.Exists(file);
            var counted = isUnreadable ? query with { Aspect = InputAspect.Presence } : query;
            var fact = Now(counted, action);
            inputs.Add(new ObservedInput(counted, fact, use is not null && HasChanged(counted, fact, use, seen)));
        }

        return inputs;
    }

    /// <summary>The files that an inner build in this process has read. Its commands were observed apart.</summary>
    private IEnumerable<ObservedInput> SourcesOf(InnerBuildResult inner) =>
        from fact in inner.Facts
        where (SenseTag)fact.Sense is SenseTag.File or SenseTag.Makefile && !fact.Name.Contains('\0')
        let name = inner.Root == senses.Disk.Root ? fact.Name : RealName(Paths.Join(inner.Root, fact.Name))
        let now = File(name)
        let hasChanged = fact.Sense == (byte)SenseTag.File && now.Digest != fact.Reading.Digest
        select new ObservedInput(new(InputAspect.Content, name), now, hasChanged && !senses.Entries.IsMade(name));

    /// <summary>The query for which variables the run's code names, and then one for each value.</summary>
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
        var names = new InputQuery(InputAspect.VariableNames, $"{code}");
        return senses
            .VariableNames.NamesIn(SubjectOf(names, action).Name)
            .Select(name => new InputQuery(InputAspect.Variable, name))
            .Prepend(names)
            .Select(query => new ObservedInput(query, Now(query, action), HasChanged: false));
    }

    /// <summary>Variables in the key are left out. Other exports count only if the run's code names them.</summary>
    private Subject VariableNamesOf(string code, BuildAction action)
    {
        var content = CodeList.Parse(code).Files.Aggregate(default(Digest), (all, path) => all.With(File(path).Digest));
        var leftOut = action.Policy.KeysEnvironment
            ? action.Recipe.Ignored.Concat(action.Recipe.Environment.Select(each => each.Name))
            : [];
        return senses.VariableNames.Of(code, content, added: action.Exports?.Names ?? [], leftOut);
    }

    /// <summary>The subject for a listing. Outputs count in it only if the action now waits for them.</summary>
    private Subject EntriesOf(string folder, string? suffix, BuildAction action)
    {
        var made = senses
            .Entries.List(folder, out _)
            .Select(entry => Paths.Join(folder, entry.Name))
            .Where(path => (suffix is null || Path.GetExtension(path) == suffix) && senses.Entries.IsMade(path));
        var awaited = made.Where(action.Dependencies.WaitsFor).Select(Paths.NameOf);
        return senses.Entries.Of(folder, action.IgnoredPaths?.InProject ?? [], awaited, suffix);
    }

    /// <summary>A run that appends to the outputs of another rests on all that the other one read, too.</summary>
    private IEnumerable<SeenInput> Inherited(FinishedRun run) =>
        run.ContinuedRun is { } key && records.Find(key) is { } last
            ? last.ObservedFacts.Select(QueryOf).OfType<InputQuery>().Select(query => new SeenInput(query))
            : [];

    /// <summary>Whether a file differs from what the command found when it read it.</summary>
    public bool HasChanged(Fact file, PathUse use) =>
        !(use.Content is null && file.Stamp.Matches(new Stamp(Timestamps.SignatureOf(use.Before))))
        && !use.IsStillThere(senses.Disk.Stat(use.Real, followLink: false), () => file.Digest);

    private Fact File(string path) => senses.World.Observe(senses.Files[path]);

    private bool HasChanged(InputQuery query, Fact now, PathUse use, Observation seen) =>
        query.Aspect switch
        {
            InputAspect.Presence => now.Digest != PresenceSense.DigestOf(use.Before, use.Link),

            InputAspect.Status or InputAspect.Emptiness => now.Digest
                != StatusSense.DigestOf(query.Aspect == InputAspect.Emptiness, use.Before),

            // A command may empty a folder, or leave its files to an inner build.
            InputAspect.Entries or InputAspect.Siblings => now.Digest != senses.Entries.DigestOf(now.Name, use.Entries!)
                && !seen.RunsBuild
                && !seen.Effects.Exists(effect =>
                    effect.Kind == FileKind.Absent && Paths.FolderOf(effect.Path) == use.Name
                ),
            _ => HasChanged(File(query.Name), use),
        };
}

/// <summary>An observed query, with its answer after the run.</summary>
/// <param name="HasChanged">Whether the answer was another when the command asked.</param>
public readonly record struct ObservedInput(InputQuery Query, Fact Fact, bool HasChanged)
{
    public CachedObservation Cached => new(Query, Fact.Digest);
}

/// <summary>An observed query of a cached run, with the digest of the answer that the run got.</summary>
public readonly record struct CachedObservation(InputQuery Query, Digest Digest);
