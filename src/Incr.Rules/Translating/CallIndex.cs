namespace Incr.Rules.Translating;

/// <summary>
/// Finds the task call that makes a file which is asked for by name alone. <c>index(rules)</c> follows the calls in
/// every rule without a stem, as far as it can without running a command, so the answer does not depend on the goals.
/// </summary>
internal sealed class CallIndex(RuleState state, Senses senses, Ledger ledger, Diagnostics diagnostics)
    : TaskDefinition("index", "1")
{
    private readonly Dictionary<string, Rule> makers = [];

    public override bool IsTransient => true;

    /// <summary>Begins a search for rules. The step comes to depend on all that the search looks at.</summary>
    public RuleSearch Search(Step step) => new(step, state.Rules, senses, ledger, this);

    /// <summary>
    /// The call that makes a file which no rule makes. Indexing takes as long as translating every rule, so it is done
    /// only if the file is absent, is or was an output, or is a dep of an explicit rule.
    /// </summary>
    public Dependency? FindForSource(Step step, Fact file) =>
        state.Rules.HasTasksWithTargets
        && (
            !FileSense.Exists(file)
            || state.Plan.DependentOf(step) is { Rule.Call: null, Stem: null }
            || Paths.WithFoldersAbove(file.Name).Any(IsOrWasAnOutput)
        )
            ? Find(step, file.Name)
            : null;

    public Dependency? Find(Step step, string path) =>
        state.Rules.HasTasksWithTargets
        && step.ReduceNow(new Call(this, state.Rules.Version)) is not null
        && Paths.WithFoldersAbove(path).FirstOrDefault(makers.ContainsKey) is { } output
            ? new Dependency(path, [makers[output]])
            : null;

    public override Expr Reduce(Step step)
    {
        var (set, search) = (state.Rules.Set, Search(step));
        var pending = new Queue<Rule>(set.Rules.Where(rule => !rule.IsPattern));
        var seen = new HashSet<Rule>();
        makers.Clear();
        diagnostics.Muted(() => Take(set.Defaults(Demand.Tentative).Now(step) ?? []));
        while (pending.TryDequeue(out var rule))
        {
            if (rule.MayCallTasks)
                diagnostics.Muted(() => LookInto(search.MatchOf(rule)));
        }

        return Text.Empty;

        void LookInto(RuleMatch match)
        {
            var deps = search.TentativeDeps(match);
            var names = Array.ConvertAll(deps, dep => dep.Name);
            match = search.AsCandidate(match);
            Take(deps);
            Take(match.Rule.OtherPaths(match, names).Now(step)?.After ?? []);

            // A command's probes may not run before its inputs are built.
            if (match.Rule.HasCommand)
                Take(match.Rule.Recipe(match, names).IfReady?.Mentions ?? []);
        }

        void Take(IEnumerable<Dependency> wanted)
        {
            foreach (var called in wanted.SelectMany(dep => dep.Makers).Where(seen.Add))
            {
                pending.Enqueue(called);
                foreach (var output in called.MakesFiles ? search.OutputsOf(called) : [called.Target])
                    makers.TryAdd(output, called);
            }
        }
    }

    private bool IsOrWasAnOutput(string path) =>
        state.Plan.OwnerOf(path) is not null || ledger.Find(path) is { Origin: not OutputOrigin.ParentFolder };
}
