namespace Incr.Rules.Translating;

/// <summary>What one reduction has translated so far: which rule each target has, and who owns each output.</summary>
internal sealed class Plan(RuleState state, BuildState build, Senses senses, Ledger ledger)
{
    private readonly Dictionary<Step, RuleMatch> matches = [];
    private readonly Dictionary<string, RuleMatch> owners = [];

    /// <summary>The files for which <see cref="IsSourceFile"/> has held, with their stamps of then.</summary>
    private Dictionary<Subject, Stamp>? sourceFiles;

    /// <summary>The keys of the last runs for outputs that a call new to this build has claimed.</summary>
    private readonly List<Digest> displaced = [];

    /// <summary>
    /// Set if an intermediate has a new owner. A stored shallow check lists no calls, so any of them may be the old
    /// one.
    /// </summary>
    private bool hasDisplacedIntermediate;

    public required Intermediates Intermediates { get; init; }

    /// <summary>Outputs of removed rules that a command has read. A clean build would not have found them.</summary>
    public HashSet<string> Leftovers { get; } = [];

    /// <summary>The steps that wait for a target only because their command was observed to use it.</summary>
    public HashSet<Step> Followers { get; } = [];

    /// <summary>
    /// Set when one of the <see cref="Followers"/> has closed a cycle, so the reduction must start over.
    /// </summary>
    public bool HasBrokenCycle { get; set; }

    /// <summary>Set when a <see cref="RememberedCall"/> turns out to be no call of these rules any more.</summary>
    public bool HasOutdatedCall { get; set; }

    public bool HasPhonyCommand { get; private set; }

    /// <summary>Whether a claimed output may also belong to a call that was taken over from the last build.</summary>
    public bool IsContested => hasDisplacedIntermediate || displaced.Exists(build.Reduction.Graph.TookOverCallerOf);

    public IEnumerable<string> Outputs => owners.Keys;

    /// <inheritdoc cref="IRuleIndex.LocalOutputs"/>
    public HashSet<string> LocalOutputs => field ??= FindLocalOutputs();

    public void Add(Step step, RuleMatch match)
    {
        matches[step] = match;
        HasPhonyCommand |= match.Rule is { Kind: ActionKind.Phony, HasCommand: true };
    }

    public RuleMatch? MatchOf(Step step) => matches.GetValueOrDefault(step);

    public RuleMatch? OwnerOf(string path) => owners.GetValueOrDefault(path);

    /// <summary>The rule that has claimed a path, or else the rule that names it. Patterns are not tried.</summary>
    public RuleMatch? RuleFor(string path) => OwnerOf(path) ?? state.Rules.Named(path);

    /// <summary>
    /// Whether no command makes this file or a folder above it. The answer is kept until the file changes or an output
    /// is claimed: asking again for each header took a sixth of the time to check a compile.
    /// </summary>
    public bool IsSourceFile(Fact file)
    {
        if (file.Subject.Sense != senses.Files || !file.Stamp.IsSettled)
            return false;
        if ((sourceFiles ??= []).GetValueOrDefault(file.Subject) == file.Stamp)
            return true;
        if (Paths.WithFoldersAbove(file.Name).Any(MayBeMade))
            return false;
        sourceFiles[file.Subject] = file.Stamp;
        return true;
    }

    /// <summary>The rule that depends on a step most directly; null for a goal.</summary>
    public RuleMatch? DependentOf(Step step)
    {
        for (var caller = step.Caller; caller is not null; caller = caller.Caller)
        {
            if (MatchOf(caller) is { } match)
                return match;
        }

        return null;
    }

    /// <summary>
    /// Calls that differ only in how they spell paths (<c>./a.c</c>, <c>a.c</c>) all use the first one's rule.
    /// </summary>
    public RuleMatch FirstSpellingOf(RuleMatch call, RuleSearch search)
    {
        sourceFiles = null;
        var first = owners.TryAdd(call.Target, call) ? call : owners[call.Target];
        return first.Rule == call.Rule || (first.Rule.Call is not null && Tidied(first).SequenceEqual(Tidied(call)))
            ? call with { Rule = first.Rule }
            : call;

        IEnumerable<string> Tidied(RuleMatch match)
        {
            var files = search.TentativeDeps(match).Select(dep => dep.Name).Concat(match.Rule.Outputs).ToHashSet();
            return match.Rule.Call!.CountedWords.Select(word => files.Contains(word) ? search.Canonical(word) : word);
        }
    }

    /// <summary>Records a rule as the owner of some outputs. It throws if another rule makes one of them.</summary>
    public void Claim(Step step, RuleMatch match, string[] paths)
    {
        var (rules, isNewcomer) = (state.Rules, build.Reduction.Graph.IsNew(step));
        sourceFiles = null;
        foreach (var path in paths)
        {
            foreach (var rival in (ReadOnlySpan<RuleMatch?>)[OwnerOf(path), rules.Named(path)])
            {
                if (rival is not null && AreRivals(rival, match))
                    throw RuleTable.TwoOwners(path, rival.Rule, match.Rule);
            }

            if (path is "." or "/" || Paths.Within(IStore.Folder, path) is not null)
                throw new BuildException($"'{path}' cannot be an output", match.Rule.Place);
            owners[path] = match;
            if (isNewcomer && ledger.Find(path) is { } last)
            {
                hasDisplacedIntermediate |= last.MayBeAbsent && last.Caller != (match.Rule.Call?.Key ?? default);
                if (match.Demand == Demand.Full)
                    displaced.Add(last.Key);
            }

            foreach (var folder in Paths.FoldersAbove(path))
            {
                var outer = rules.Named(folder) ?? OwnerOf(folder);
                if (outer is { Rule.MakesFiles: true } && AreRivals(outer, match))
                {
                    throw new BuildException(
                        $"this rule makes the whole of '{folder}', but another makes '{path}' inside it; "
                            + "remove the rule, since folders for outputs are created anyway, or give it 'phony: true' or a stamp file as its target",
                        outer.Rule.Place
                    );
                }
            }
        }
    }

    private bool MayBeMade(string path) =>
        RuleFor(path) is { Rule.MakesFiles: true } || ledger.Find(path) is { Origin: OutputOrigin.Created };

    private HashSet<string> FindLocalOutputs()
    {
        var rules = state.Rules;
        var hasLocalTask = rules.Set.Tasks.Any(task => task.MayBeLocal);
        if (!hasLocalTask && !rules.Set.Rules.Any(rule => rule.MayBeLocal))
            return [];

        var recorded = ledger.All.Where(entry =>
            entry.Origin != OutputOrigin.ParentFolder && IsLocal(entry.Owner ?? entry.Path)
        );
        return [.. Outputs.Where(IsLocal), .. recorded.Select(entry => entry.Path)];

        // The task of a call that was taken over is not known, so it may be a local one.
        bool IsLocal(string path) =>
            RuleFor(path) is { Rule.HasCommand: true } owner
                ? owner.Rule.MayBeLocal
                : hasLocalTask || rules.Matching(path).Any(match => match.Rule.MayBeLocal);
    }

    private static bool AreRivals(RuleMatch first, RuleMatch second) =>
        first.Target == second.Target ? first.Rule.MakesFiles && first.Rule != second.Rule : first.Rule.HasCommand;
}
