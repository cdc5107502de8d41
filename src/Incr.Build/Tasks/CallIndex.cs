namespace Incr.Build;

/// <summary>
/// Finds the call that makes a file which is asked for by its name alone. <c>index(rules)</c> follows the calls in
/// every rule without a stem, as far as that takes no command, so the answer does not depend on what else is being
/// built.
/// </summary>
internal sealed class CallIndex(Session session) : TaskDefinition("index", "1")
{
    private readonly Dictionary<string, Rule> makers = [];

    public override bool IsTransient => true;

    /// <summary>
    /// The search takes as long as translating, so it is spared for the many sources that patterns and calls come to,
    /// unless something speaks against their being sources.
    /// </summary>
    public Need? FindForSource(Step step, Fact file) =>
        session.Rules!.HasTasksWithTargets
        && (
            !FileSense.Exists(file)
            || session.Plan.NeederOf(step) is { Rule.Call: null, Stem: null }
            || Paths.WithFoldersAbove(file.Name).Any(IsOrWasAnOutput)
        )
            ? Find(step, file.Name)
            : null;

    public Need? Find(Step step, string path) =>
        session.Rules!.HasTasksWithTargets
        && step.ReduceNow(new Call(this, session.Rules.Version)) is not null
        && Paths.WithFoldersAbove(path).FirstOrDefault(makers.ContainsKey) is { } output
            ? new Need(path, [makers[output]])
            : null;

    public override Expr Reduce(Step step)
    {
        var (set, search) = (session.Rules!.Set, new RuleSearch(step, session));
        var pending = new Queue<Rule>(set.Rules.Where(rule => !rule.IsPattern));
        var seen = new HashSet<Rule>();
        makers.Clear();
        session.Diagnostics.Muted(() => Take(set.Defaults(Demand.Tentative).Now(step) ?? []));
        while (pending.TryDequeue(out var rule))
        {
            if (rule.MayCallTasks)
                session.Diagnostics.Muted(() => LookInto(search.MatchOf(rule)));
        }

        return Text.Empty;

        void LookInto(RuleMatch match)
        {
            var deps = search.TentativeDeps(match);
            var names = Array.ConvertAll(deps, dep => dep.Name);
            match = match with { Demand = Demand.Tentative, IsCandidate = true, Finder = search };
            Take(deps);
            Take(match.Rule.LayOut(match, names).Now(step)?.After ?? []);

            // A command's probes may not run before its inputs are built.
            if (match.Rule.HasCommand)
                Take(match.Rule.Recipe(match, names).IfReady?.Mentions ?? []);
        }

        void Take(IEnumerable<Need> needs)
        {
            foreach (var called in needs.SelectMany(need => need.Makers).Where(seen.Add))
            {
                pending.Enqueue(called);
                foreach (var output in called.MakesFiles ? search.OutputsOf(called) : [called.Target])
                    makers.TryAdd(output, called);
            }
        }
    }

    private bool IsOrWasAnOutput(string path) =>
        session.Plan.OwnerOf(path) is not null || session.Ledger.Find(path) is { Origin: not OutputOrigin.ParentFolder };
}
