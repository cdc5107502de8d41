namespace Incr.Rules.Translating;

/// <summary>
/// Describes the action of a rule to the executor, and turns its result into the value of the rule's step.
/// </summary>
internal sealed class RuleActions(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    OutputGuard outputGuard,
    OutputCache cache,
    Executor executor,
    RuleState state,
    SharedExpressions evaluations
)
{
    public KeyBuilder Keys => executor.Keys;

    private RuleSet Set => state.Rules.Set;

    public BuildAction Describe(RuleStep rule, ClaimedPaths claim, RuleRecipe recipe) =>
        new()
        {
            Target = rule.Match.Target,
            LedgerName = rule.LedgerName,
            Kind = rule.Rule.Kind,
            Policy = Set.Policy,
            GivesText = rule.Rule.GivesText,
            Place = rule.Rule.Place,
            Notes = () => rule.Asked.Rule.Call?.Chain ?? [],
            Outputs = claim.Outputs,
            Depfile = claim.Depfile,
            Written = claim.Written,
            Folder = claim.Folder?.Name ?? "",
            Recipe = recipe,
            Shell = Set.Shell,
            Fingerprints =
                recipe.Fingerprints.Count > 0
                    ? new ActionFingerprints(rule.Step, recipe.Fingerprints, Set.Shell, senses, build.Diagnostics)
                    : null,
            Dependencies = new Dependencies(rule.Step),
            Rules = IndexFor(rule),
        };

    public void Estimate(RuleStep rule) => TimeEstimator.Estimate(rule.Step, ledger.Find(rule.LedgerName)?.Duration);

    /// <summary>
    /// Counts an action that may have to run, for the progress line. <see cref="Run"/> has to follow.
    /// </summary>
    public void Expect(RuleStep rule)
    {
        build.Counts.Expected++;
        build.Reduction.Estimator.Expect(rule.Step);
    }

    public Expr Run(RuleStep rule, KeyedAction keyed) =>
        executor
            .Run(new RunRequest(keyed))
            .Then(result =>
            {
                build.Counts.Settled++;
                build.Reduction.Estimator.Settle(rule.Step);
                return Conclude(rule, keyed, result);
            });

    /// <summary>
    /// Beneath a shallow check, tries to get a rule's value without building its inputs: from its record, the output
    /// cache or the shared cache. For an intermediate, only the record is fetched from the shared cache.
    /// </summary>
    /// <param name="otherwise">Builds the inputs and runs the action.</param>
    public Expr WithoutInputs(RuleStep rule, KeyedAction keyed, Func<Expr> otherwise)
    {
        if (TryLocally(rule, keyed) is { } result)
            return result;
        if (executor.Remote?.CacheFor(keyed) is not { } shared)
            return otherwise();

        var mayBeAssumed =
            rule.Demand == Demand.Assumed && !build.Settings.IsStrict && !keyed.Action.Written.Any(senses.Disk.Has);
        var (answered, found) = (new Promise(), (CachedRun?)null);
        return evaluations
            .InOwnStep(_ =>
            {
                if (mayBeAssumed)
                    shared.Find(keyed, Take);
                else
                    shared.Fetch(keyed, _ => Take(null));
                return answered;
            })
            .Then(_ =>
                found is null
                    ? TryLocally(rule, keyed) ?? otherwise()
                    : Conclude(rule, keyed, state.Plan.Intermediates.Assume(rule.Step, found, keyed.Action))
            );

        void Take(CachedRun? fitting)
        {
            found = fitting;
            answered.Settle(Text.Empty);
        }
    }

    /// <summary>
    /// The last run, if the action may append to its outputs: that run had another key, and all that it read and left
    /// is unchanged.
    /// </summary>
    public (RunRecord Last, TimeSpan Duration)? FindExtendable(KeyedAction keyed) =>
        !build.Options.AlwaysMake
        && ledger.Find(keyed.Action.LedgerName) is { IsUnfinished: false } entry
        && entry.Key != keyed.Key
        && records.Find(entry.Key) is { } last
        && executor.Comparison.FactsHold(last, keyed.Action)
            ? (last, entry.Duration)
            : null;

    private RuleIndex IndexFor(RuleStep rule) =>
        new(rule.Step, rule.Resolver.Search, state, senses, ledger, outputGuard);

    private Expr? TryLocally(RuleStep rule, KeyedAction keyed)
    {
        var absent = rule.Demand == Demand.Assumed ? MayBeAbsent.InputsAndOutputs : MayBeAbsent.Inputs;
        if (executor.Comparison.Match(keyed, absent).Record is { } record)
            return Conclude(rule, keyed, state.Plan.Intermediates.Assume(rule.Step, record));
        if (!build.Reduction.HasAssumedFiles || !cache.CanRestore(keyed))
            return null;

        Expect(rule);
        return Run(rule, keyed.With(keyed.Action with { MustBeRestored = true }));
    }

    /// <summary>After a run: checks it, then waits for the generated files that it read, and gives the value.</summary>
    private Expr Conclude(RuleStep rule, KeyedAction keyed, Value value)
    {
        var (action, index, result) = (keyed.Action, IndexFor(rule), RunResult.From(value));
        if (action.Kind == ActionKind.Phony)
            return value;

        if (rule.Demand != Demand.Full)
        {
            var sideFiles = result?.SideFilesOf(action).Select(side => side.Name) ?? [];
            state.Plan.Intermediates.Add(rule.Match, [.. action.Outputs, .. sideFiles], rule.Demand);
        }

        if (result is not null && build.Settings.IsStrict)
            executor.StrictCheck.Check(action, result, FactsOf(rule.Step, keyed.Key));
        if (result is not null && !build.Reduction.IsAnalysisOnly)
            executor.Remote?.OfferEarlier(action);
        if (result is { Printed: not null } && action.Kind == ActionKind.File && !build.Options.IsDryRun)
            ledger.KeepValue(action.LedgerName, keyed.Key);

        // An old generated header would go on shadowing the one that has taken its place. The reduction starts over.
        var generated = result?.Generated.Items.Select(name => $"{name}") ?? [];
        var used = result is null || build.Options.IsDryRun ? [] : result.Makers.Concat(generated);
        if (used.Where(index.IsLeftover).ToList() is [_, ..] leftovers)
        {
            state.Plan.Leftovers.UnionWith(leftovers);
            return evaluations.InOwnStep(_ => new Promise());
        }

        // Wait for the targets that the run was seen to use. If one is out of date, the builder makes another pass.
        var mayFollow = !state.Cyclic.Contains(rule.Asked.Target);
        string[] makers = mayFollow ? [.. result?.Makers.Where(index.CanAwait) ?? []] : [];
        if (makers is not [])
            state.Plan.Followers.Add(rule.Step);

        action.Dependencies.Forget();
        var awaited = generated.Concat(makers).Select(rule.Resolver.Generated).OfType<Dependency>();
        return rule
            .Resolver.Of([.. awaited], rule.Match.Demand)
            .Then(_ => action.GivesText ? result?.Printed ?? value : rule.Resolver.Made(rule.Match.Target, rule.Match));
    }

    /// <summary>The facts of a run. Beneath a shallow check they may come from its record, with no call made.</summary>
    private Fact[] FactsOf(Step rule, Digest run) =>
        rule.Finished.FirstOrDefault(trace => trace.Key == run)?.OwnFacts ?? records.Find(run)!.Facts;
}
