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

    /// <summary>Spares a plain source the search.</summary>
    public bool MayMake(string path, bool isThere) =>
        session.Rules!.Set.Tasks.Count > 0
        && (!isThere || Paths.FoldersAbove(path).Prepend(path).Any(IsOrWasAnOutput));

    public Need? Find(Step step, string path) =>
        session.Rules!.Set.Tasks.Count > 0
        && step.ReduceNow(new Call(this, session.Rules.Version)) is not null
        && Paths.FoldersAbove(path).Prepend(path).Select(makers.GetValueOrDefault).OfType<Rule>().FirstOrDefault()
            is { } maker
            ? new Need(path, [maker])
            : null;

    public override Expr Reduce(Step step)
    {
        var (set, search) = (session.Rules!.Set, new RuleSearch(step, session));
        var pending = new Queue<Match>(set.Rules.Where(rule => !rule.IsPattern).Select(search.MatchOf));
        var seen = new HashSet<Rule>();
        makers.Clear();
        session.Faults.Muted(() => Take(set.Defaults(Demand.Tentative).Now(step) ?? []));
        while (pending.TryDequeue(out var match))
        {
            session.Faults.Muted(() =>
            {
                var deps = search.TentativeDeps(match);
                Take(deps);
                var tentative = match with { Demand = Demand.Tentative, Finder = search };
                Take(match.Rule.LayOut(tentative, Array.ConvertAll(deps, dep => dep.Name)).Now(step)?.After ?? []);
            });
        }

        return Text.Empty;

        void Take(Need[] needs)
        {
            foreach (var called in needs.SelectMany(need => need.Makers).Where(seen.Add))
            {
                pending.Enqueue(search.MatchOf(called));
                foreach (var output in called.MakesFiles ? search.OutputsOf(called) : [called.Target])
                    makers.TryAdd(output, called);
            }
        }
    }

    private bool IsOrWasAnOutput(string path) => session.Ledger.Find(path) is { Origin: not Origin.Scaffold };
}
