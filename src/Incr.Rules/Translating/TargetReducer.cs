namespace Incr.Rules.Translating;

/// <summary>
/// Reduces <c>target</c> and <c>call</c> steps: finds the rule and translates it, or else checks the source file.
/// </summary>
internal sealed class TargetReducer(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RuleState state,
    RuleCalls calls,
    CallIndex index,
    Func<Step, DependencyResolver> resolverFor,
    RuleActions actions
)
{
    /// <summary>The longest path that Linux accepts.</summary>
    private const int LongestName = 4095;

    private readonly MissingTargetErrors missing = new(state, senses, ledger);

    private static BuildException TooLong(string name, Place? place) =>
        new($"'{name[..40]}...' is longer than the limit of {LongestName} characters for a name", place);

    public Expr ReduceCall(Step step, Rule called)
    {
        if (called is RememberedCall remembered)
            return remembered.Load(rule => ReduceCall(step, rule));
        if (called.Target.Length > LongestName)
            throw TooLong(called.Target, called.Call!.Place);
        var resolver = resolverFor(step);
        return Translate(step, resolver, resolver.Search.MatchOf(called));
    }

    public Expr ReduceTarget(Step step)
    {
        var (name, demand, search) = (RuleCalls.TargetOf(step)!, Demands.Of(step), index.Search(step));
        if (name.Length > LongestName)
            throw TooLong(name, state.Plan.DependentOf(step)?.Rule.DepsPlace);
        if (search.Canonical(name) is var canonical && canonical != name)
            return calls.Target(canonical, demand);

        var path = Paths.WithoutTrailingSlash(name);
        if ((name.EndsWith('/') ? null : search.Find(name)) is not { } match)
        {
            return search.FindMakerOfFolder(name) is { } maker
                ? calls.Target(maker.Target, demand.ToRead())
                    .Then(_ =>
                        senses.Files.IsPretended(maker.Target) ? senses.Names.Effect(path) : Source(step, path, search)
                    )
                : Source(step, path, search);
        }

        return match.Target == name
            ? Translate(step, resolverFor(step), match)
            : calls.Target(match.Target, demand).Then(_ => resolverFor(step).Made(name, match));
    }

    private Expr Translate(Step step, DependencyResolver resolver, RuleMatch found)
    {
        var demand = Demands.Of(step) switch
        {
            _ when build.Reduction.IsAnalysisOnly || build.Options.AlwaysMake => Demand.Full,
            Demand.Full when found.Rule.IsShallow => Demand.Shallow,
            Demand.Assumed or Demand.Present when found.Rule.IsNeverIntermediate => Demand.Kept,
            var wanted => wanted,
        };
        var asked = found with { Demand = demand == Demand.Full ? demand : Demand.Assumed, Finder = resolver.Search };
        var match = found.Rule is { Call: not null, MakesFiles: true }
            ? state.Plan.FirstSpellingOf(asked, resolver.Search)
            : asked;
        var rule = new RuleStep(step, resolver, match, asked, demand);
        return new RuleTranslation(rule, build, senses, state, actions).Start();
    }

    private Expr Source(Step step, string path, RuleSearch search)
    {
        var file = senses.World.Observe(senses.Files[path]);
        if (index.FindForSource(step, file) is { } called)
            return resolverFor(step).Of(called, Demands.Of(step));
        if (state.Plan.OwnerOf(path)?.Rule.Call is { } owner)
            throw missing.Uncalled(step, path, owner);

        var isThere = FileSense.Exists(step.RestOn(file));
        var isLeftover = isThere && ledger.IsLeftover(file);
        if (isThere && !build.Options.IsDryRun && !build.Reduction.IsAnalysisOnly)
            ledger.LoseRule(path, isLeftover);
        if (!isThere || isLeftover)
        {
            var isNeeded = state.Plan.DependentOf(step) is not null || search.NearMiss is not null;
            return build.Reduction.IsAnalysisOnly && isNeeded
                ? file
                : throw missing.Describe(step, search, path, isLeftover);
        }

        // A link is another spelling of what it leads to, which may have a rule.
        return senses.Disk.ReadLink(path) is { } target
            ? calls.Target(Paths.Join(Paths.FolderOf(path), target), Demands.Of(step).ToRead())
                .Then(_ => step.Observe(file.Subject))
            : file;
    }
}
