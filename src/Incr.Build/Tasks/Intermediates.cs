namespace Incr.Build;

/// <summary>
/// The files that one reduction has met beneath shallow checks. One that is absent counts as holding what its command
/// last left, for as long as nothing has to read it.
/// </summary>
internal sealed class Intermediates(Session session)
{
    private readonly Senses senses = session.Senses;

    private readonly Dictionary<string, RuleMatch> all = [];
    private readonly Dictionary<string, Fact> assumed = [];

    /// <summary>Those that have to stay all the same.</summary>
    private readonly HashSet<string> kept = [];

    public bool AreAnyAbsent => assumed.Count > 0;

    /// <summary>Call it for each command beneath a shallow check, or with one, once that has its value.</summary>
    public void Add(RuleMatch match, string[] outputs, Demand demand)
    {
        var caller = match.Rule.Call?.Key ?? default;
        foreach (var path in outputs)
        {
            // A folder that incr did not make may hold sources.
            var entry = session.Ledger.Find(path);
            if (demand == Demand.Kept || entry is { Origin: OutputOrigin.Kept })
                kept.Add(path);
            else if (demand != Demand.Shallow)
                all[path] = match;
            if (!session.Options.IsDryRun && entry is not null && (!entry.MayBeAbsent || entry.Caller != caller))
                session.Ledger.Write(entry with { MayBeAbsent = true, Caller = caller });
        }
    }

    /// <summary>What the subject is, or is assumed to be.</summary>
    public Fact See(Subject subject) =>
        senses.World.Observe(subject) is var seen
        && assumed.Count > 0
        && subject.Sense == senses.Files
        && !FileSense.Exists(seen)
            ? assumed.GetValueOrDefault(subject.Name, seen)
            : seen;

    public Fact Observe(Step step, Subject subject) => step.RestOn(See(subject));

    /// <summary>Whether a shallow check rests on a fact.</summary>
    /// <param name="fact">From beneath it.</param>
    /// <param name="own">The outputs of the rule that has the check.</param>
    public bool Counts(Fact fact, string[] own) =>
        !Senses.IsAboutPath(fact)
        || !Paths
            .WithFoldersAbove(Senses.Display(fact))
            .Any(path => all.ContainsKey(path) && !kept.Contains(path) && !own.Contains(path));

    /// <summary>The single reduction cache, with the assumed files taken as there.</summary>
    /// <param name="step">Rests on the record, if it holds.</param>
    /// <param name="run">The call to look up.</param>
    /// <param name="action">What that would run.</param>
    /// <param name="mayBeAbsent">Whether the command's own outputs may be assumed too.</param>
    public Value? Recall(Step step, Call run, BuildAction action, bool mayBeAbsent)
    {
        if (session.SingleCache.Find(run.Key, run.Task, action) is not { Result: Value result } record)
            return null;
        var outputs = RunResult.From(result)!.Outputs.Items.Select(output => $"{output}").ToHashSet();
        var isOutput = record.Facts.ToLookup(fact => Senses.IsAboutPath(fact) && outputs.Contains(fact.Name));
        var lacking = isOutput[true].Where(output => !senses.World.Holds(output)).ToList();
        if (
            !lacking.TrueForAll(output => mayBeAbsent && !FileSense.Exists(senses.World.Observe(output.Subject)))
            || !isOutput[false].All(input => See(input.Subject).Digest == input.Digest)
        )
        {
            return null;
        }

        foreach (var output in lacking)
            assumed[output.Name] = new Fact(senses.Files[output.Name], output.Digest);
        foreach (var fact in record.Facts)
            step.RestOn(fact);
        return result;
    }

    /// <summary>Takes a command's absent outputs to hold what a run that fits has left elsewhere.</summary>
    public Value Assume(Step step, CachedRun run, BuildAction action)
    {
        foreach (var input in run.Inputs)
            step.RestOn(action.Fingerprints?.Of(input.Path) ?? See(senses.Files[input.Path]));
        foreach (var seen in run.Observed)
            step.RestOn(session.Observed.Now(seen.Look, action));
        var outputs = run.Outputs.Where(output => output.Path != action.Depfile);
        Value[] facts =
        [
            .. outputs.Select(output =>
                step.RestOn(assumed[output.Path] = new Fact(senses.Files[output.Path], output.Digest))
            ),
        ];
        return new RunResult(new ListValue(facts), new ListValue(), Printed: null).ToValue();
    }

    /// <summary>
    /// A probe or a fingerprint runs while a witness is checked, so an intermediate that it names has to stay.
    /// </summary>
    public Expr KeepFor(string script)
    {
        if (all.Count == 0)
            return Text.Empty;
        var words = ScriptOutline.WordsOf(script).SelectMany(word => word.Split('=', ',').Append(word));
        var named = words
            .Select(senses.Locations.Tidy)
            .SelectMany(Paths.WithFoldersAbove)
            .Where(all.ContainsKey)
            .ToList();
        kept.UnionWith(named);
        return BringBack(named);
    }

    /// <summary>
    /// Those that the last run of a command turned out to use, whether or not its rule waits for them.
    /// </summary>
    public Expr BringBackFor(BuildAction action) =>
        AreAnyAbsent
        && session.SingleCache.Find(session.Ledger.Find(action.LedgerName)?.Key ?? default) is { Result: not null } last
        && RunResult.From(last.Result) is { } result
            ? BringBack(
                result
                    .Generated.Items.Select(name => $"{name}")
                    .Concat(result.ObservedAmong(last.Facts).Where(FileSense.Exists).Select(Senses.Display))
                    .Where(path =>
                        all.TryGetValue(path, out var maker)
                        && maker.Target != action.Target
                        && !action.Dependencies.IsAwaitedBy(maker.Target)
                    )
            )
            : Text.Empty;

    private Expr BringBack(IEnumerable<string> paths) =>
        Expr.List([
            .. paths
                .Select(path => all[path])
                .Select(match =>
                    match.Rule.Call is null
                        ? session.Target.Call(match.Target, Demand.Present)
                        : session.Calls.Call(match.Rule, Demand.Present)
                ),
        ]);
}
