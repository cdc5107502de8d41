namespace Incr.Rules.Translating;

/// <summary>
/// The outputs that one reduction has met beneath shallow checks. An absent one counts as holding what its command last
/// left, until another command has to read it.
/// </summary>
internal sealed class Intermediates(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    ObservedInputs observedInputs,
    RuleCalls calls
)
{
    private readonly Dictionary<string, RuleMatch> all = [];

    /// <summary>The intermediates that must exist anyway, because a probe or a later target reads them.</summary>
    private readonly HashSet<string> kept = [];

    /// <summary>Registers the outputs of a command at or beneath a shallow check, once it has its value.</summary>
    public void Add(RuleMatch match, string[] outputs, Demand demand)
    {
        var caller = match.Rule.Call?.Key ?? default;
        foreach (var path in outputs)
        {
            // A folder that incr did not make may hold sources.
            var entry = ledger.Find(path);
            if (demand == Demand.Kept || entry is { Origin: OutputOrigin.Kept })
                kept.Add(path);
            else if (demand != Demand.Shallow)
                all[path] = match;
            if (!build.Options.IsDryRun && entry is not null && (!entry.MayBeAbsent || entry.Caller != caller))
                ledger.Write(entry with { MayBeAbsent = true, Caller = caller });
        }
    }

    /// <summary>Whether a shallow check keeps a fact from beneath it. It drops those about intermediates.</summary>
    /// <param name="own">The outputs of the rule that has the check.</param>
    public bool Counts(Fact fact, string[] own) =>
        !Senses.IsAboutPath(fact)
        || !Paths
            .WithFoldersAbove(Senses.Display(fact))
            .Any(path => all.ContainsKey(path) && !kept.Contains(path) && !own.Contains(path));

    /// <summary>
    /// Reuses a run whose record holds, and assumes that its absent outputs are as the run left them.
    /// </summary>
    public Value Assume(Step step, RunRecord record)
    {
        var outputs = record.Result.Outputs.Items.Cast<Fact>();
        foreach (var output in outputs.Where(output => !FileSense.Exists(senses.World.Observe(output.Subject))))
            AssumeFile(output.Name, output.Digest);
        Array.ForEach(record.Facts, fact => step.RestOn(fact));
        return record.Value;
    }

    /// <summary>Reuses a run from the shared cache without fetching it, and assumes that its outputs exist.</summary>
    public Value Assume(Step step, CachedRun run, BuildAction action)
    {
        foreach (var input in run.Inputs)
            step.RestOn(observedInputs.FileNow(input.Path, action));
        foreach (var seen in run.Observed.Items)
            step.RestOn(observedInputs.Now(seen.Query, action));
        var outputs = run.Outputs.Where(output => output.Path != action.Depfile);
        Value[] facts = [.. outputs.Select(output => step.RestOn(AssumeFile(output.Path, output.Digest)))];
        return new RunResult(new ListValue(facts), new ListValue(), Printed: null).ToValue();
    }

    /// <summary>
    /// Builds and keeps the intermediates that a probe's or a fingerprint's script names. Such a script runs while a
    /// witness is checked, when nothing can be built for it.
    /// </summary>
    public Expr KeepFor(string script)
    {
        if (all.Count == 0)
            return Text.Empty;
        var paths = ShellScanner.PossiblePathsIn(script).Select(senses.Locations.Tidy);
        var named = paths.SelectMany(Paths.WithFoldersAbove).Where(all.ContainsKey).ToList();
        kept.UnionWith(named);
        return BringBack(named);
    }

    /// <summary>Builds the intermediates that an action's last run used, whether or not its rule lists them.</summary>
    public Expr BringBackFor(BuildAction action)
    {
        if (!build.Reduction.HasAssumedFiles || records.Last(action.LedgerName) is not { Result: var result } last)
            return Text.Empty;
        var observed = result.ObservedAmong(last.Facts).Where(FileSense.Exists).Select(Senses.Display);
        return BringBack(result.Generated.Items.Select(name => $"{name}").Concat(observed).Where(IsUnlisted));

        bool IsUnlisted(string path) =>
            all.TryGetValue(path, out var maker)
            && maker.Target != action.Target
            && !action.Rules!.IsDependencyOf(maker.Target);
    }

    private Fact AssumeFile(string path, Digest content) =>
        build.Reduction.Assume(new Fact(senses.Files[path], content));

    private Expr BringBack(IEnumerable<string> paths) => Expr.List([.. paths.Select(path => CallFor(all[path]))]);

    private Call CallFor(RuleMatch maker) =>
        maker.Rule.Call is null ? calls.Target(maker.Target, Demand.Present) : calls.Called(maker.Rule, Demand.Present);
}
