namespace Incr.Actions.Observing;

/// <summary>What <see cref="IdleRunAnalyzer"/> has found.</summary>
/// <param name="Facts">While these hold, another run would print the same and leave nothing. Null if it is not idle.</param>
/// <param name="MayBeIdleLater">False if the run did something that no fact could stand for.</param>
public readonly record struct Idleness(List<Fact>? Facts, bool MayBeIdleLater = true);

/// <summary>
/// Tells whether a run was idle: it ran only programs that always do the same with the same files, and left every file
/// as it found it. Nobody can then tell a second run from a copy of its output. Since that output may show anything
/// that the run saw, its facts are stricter than a record's: every path counts, and every name in a listing.
/// </summary>
public sealed partial class IdleRunAnalyzer(Senses senses, InnerBuildFacts innerFacts)
{
    private const int LargestScript = 1 << 20;

    private static readonly Idleness Never = new(Facts: null, MayBeIdleLater: false);

    private readonly IDisk disk = senses.Disk;

    /// <summary>What a script can learn with no call that is observed.</summary>
    [GeneratedRegex(@"__(DATE|TIME|TIMESTAMP)__|(^|[;&|(`]|-c )\s*(times|ulimit)\b", RegexOptions.Multiline)]
    private static partial Regex Unseen { get; }

    /// <summary>The usual ways to name a scratch file, which give another name each time.</summary>
    [GeneratedRegex(@"\$\$|\$!|\$\{?(PPID|BASHPID)\b|\bmktemp\b")]
    private static partial Regex FreshName { get; }

    /// <summary>Call it on the graph's thread, before any other command starts.</summary>
    /// <param name="log">Null if the run started no process.</param>
    /// <param name="commands">The words of each program that incr started.</param>
    /// <param name="builds">The inner builds that the run started.</param>
    public Idleness Analyze(
        AccessLog? log,
        IReadOnlyList<IReadOnlyList<string>> commands,
        string printed,
        IReadOnlyList<InnerBuildResult> builds
    )
    {
        var facts = new List<Fact> { senses.World.Observe(senses.Surroundings.All) };
        var scratch = new HashSet<string>();
        if (log is not null)
        {
            var text = string.Join('\n', commands.Select(words => string.Join(' ', words)));
            var scripts = string.Join('\n', ScriptsOf(log).Prepend(text));
            var traits = log.Programs.Traits | KnownPrograms.TraitsOfScript(scripts, mayBePerl: false);
            if (Unseen.IsMatch(scripts) || !IsPredictable(log, traits, handedOver: builds.Count(build => build.WasHandedOver)))
                return Never;
            if (FreshName.IsMatch(scripts) && builds is [] && !IsLiteral(printed, text))
                return Never;

            if (TakePaths(log, traits, facts, scratch) is { } obstacle)
                return obstacle;
            var named = ShellSyntax.VariablesIn(scripts).Union(log.Programs.Words).Where(VariableRoles.IsOfSession);
            facts.AddRange(named.Select(name => senses.World.Observe(senses.Variables[name])));
            var tools = commands.Select(words => words[0]).Where(name => !name.Contains('/'));
            facts.AddRange(tools.Select(name => senses.World.Observe(senses.Tools.For(log.Action, name))));
        }

        if (builds.Any(build => build.WhenIdle is null || build.Root != disk.Root))
            return new(Facts: null);
        facts.AddRange(builds.SelectMany(innerFacts.Of));
        facts.RemoveAll(fact => fact.Subject.Sense == senses.Transient && Paths.IsAtOrBeneathAny(fact.Name, scratch));
        return new(facts);
    }

    /// <summary>Whether each word of the output stands in the command, as the flag does that a probe has tried.</summary>
    private static bool IsLiteral(string printed, string text) =>
        printed.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries).All(text.Contains);

    private static bool IsPredictable(AccessLog log, ProgramTraits traits, int handedOver)
    {
        const ProgramTraits Foreign = ProgramTraits.UsesClock | ProgramTraits.Waits | ProgramTraits.PrintsEnvironment | ProgramTraits.Acts;
        var (programs, effects) = (log.Programs, log.ExternalEffects);
        var isKnown = programs.Runs.ToLookup(run => run.Traits.Has(ProgramTraits.Pure | ProgramTraits.Reports));
        return log.Gap is null
            && effects is { HasDrawnRandom: false, KernelFile: null, HasReadCounters: false, RefusedProgram: null }
            && effects.EffectOf(ProgramTraits.None) is null
            && isKnown[false].Count() == handedOver
            && !traits.Has(Foreign);
    }

    private static bool IsScratch(PathUse use, in FileStatus now) =>
        use.Before.Kind == FileKind.Absent && use.Has(Access.Brings) && now.Kind == FileKind.Absent;

    private IEnumerable<string> ScriptsOf(AccessLog log) =>
        log
            .PathUses.Where(use => use.Has(UseTraits.Code) && use.IsInProject && !disk.IsObjectFile(use.Real))
            .Union(log.Programs.Runs.Where(run => run.IsScript).Select(run => run.File))
            .Select(use => ByteText.Decode(FileErrors.OrDefault(() => disk.ReadAll(use.Real, LargestScript))));

    /// <param name="scratch">Gets the paths that the run created and removed again.</param>
    /// <returns>The verdict if the run was not idle; otherwise null.</returns>
    private Idleness? TakePaths(AccessLog log, ProgramTraits traits, List<Fact> facts, HashSet<string> scratch)
    {
        // Each folder comes before what it holds.
        foreach (var use in log.PathUses.OrderBy(use => use.Real.Length))
        {
            if (IsOutOfSight(use, log.Action.IgnoredPaths!) || Paths.IsAtOrBeneathAny(use.Name, scratch))
                continue;
            if (use.Before.Kind == FileKind.Special && use.Has(Access.Reads | Access.Writes))
                return Never;

            var now = use.Has(Access.Changes) ? disk.Stat(use.Real, followLink: false) : use.Before;
            if (IsScratch(use, now))
                scratch.Add(use.Name);
            else if (IgnoredPaths.IsToolsOwn(use.Name))
                facts.Add(senses.Transient.Of(use.Name));

            // No name in the temporary folder is asked for twice.
            if (use.IsInProject || !scratch.Contains(use.Name))
            {
                if (!IgnoredPaths.IsToolsOwn(use.Name) || scratch.Contains(use.Name))
                {
                    if (!TryTake(use, now, traits, facts))
                        return new(Facts: null, MayBeIdleLater: use.IsInProject || !use.Has(Access.Changes));
                }
            }
        }

        return null;
    }

    private static bool IsOutOfSight(PathUse use, IgnoredPaths ignored) =>
        use.IsInProject ? IgnoredPaths.IsStore(use.Name) : use.Real == "/" || ignored.Covers(use.Real) || Paths.Within("/dev", use.Real) is not null;

    /// <summary>Adds the facts about a path as the run found it.</summary>
    /// <returns>False if the run has changed the path, or if something else has.</returns>
    private bool TryTake(PathUse use, in FileStatus now, ProgramTraits traits, List<Fact> facts)
    {
        var (before, name) = (use.Before, use.Name);
        if (before.Kind is FileKind.Absent or FileKind.Link)
            return Add(senses.Presence[name], PresenceSense.DigestOf(before, use.Link));

        if (before.Kind == FileKind.Folder)
        {
            // git and CMake look at a folder only to see that it is one.
            var usesTime = traits.Has(ProgramTraits.UsesFileStatus) && !traits.Has(ProgramTraits.Reports);
            var entries = use.Entries?.FindAll(entry => GlobListingSense.Matches(GlobListingSense.Everything, entry));
            return now.Inode == before.Inode
                && (!use.Has(Access.Restamps) || now == before)
                && !use.HasUnlistedEntries
                && Add(senses.Untouched[name], UntouchedSense.DigestOf(before))
                && (!usesTime || !use.Has(Access.Stats) || Add(senses.Times[name], TimeSense.DigestOf(before)))
                && (entries is null || Add(senses.Listings[$"{name}\0{GlobListingSense.Everything}"], new Listing(entries, default).Digest));
        }

        if (use.Has(UseTraits.WrittenByToolchain) && FileTypes.IsDepfile(name) && use.Content is { } rewritten)
            return Add(senses.Files[name], rewritten);
        if (now != before)
            return false;

        // A touch does not show to a run that has only read the file.
        var usesStatus = traits.Has(ProgramTraits.UsesFileStatus | ProgramTraits.Reports) && use.Has(Access.Stats);
        var isOnlyRead = use.Has(Access.TakesIn) && !usesStatus && !use.Has(Access.Changes) && !use.Has(UseTraits.Mode);
        if (!isOnlyRead || !use.IsInProject)
            return Add(senses.Untouched[name], UntouchedSense.DigestOf(before));
        var content = senses.World.Observe(senses.Files[name]);
        facts.Add(content);
        return use.IsStillThere(disk.Stat(use.Real, followLink: false), () => content.Digest);

        bool Add(Subject subject, Digest then)
        {
            facts.Add(senses.World.Observe(subject));
            return facts[^1].Digest == then;
        }
    }
}
