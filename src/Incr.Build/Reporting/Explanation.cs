namespace Incr.Build;

/// <summary>
/// Says why a command is due, by comparing its call with the stored bytes of the call that last made its target.
/// </summary>
/// <param name="session">That has the records.</param>
/// <param name="isForRecord">
/// If so, each reason is one line, names no variable's value, and takes no command to find.
/// </param>
internal sealed class Explanation(Session session, bool isForRecord = false)
{
    private readonly Senses senses = session.Senses;
    private readonly Secrets secrets = session.Host.Secrets;

    /// <summary>
    /// For a command that is about to run. After an edit the witness knows a reason, which spares reading the single
    /// reductions: at 10,000 steps that takes about half as long as the rest of such a build.
    /// </summary>
    public IReadOnlyList<string> Of(Step step, BuildAction action, DeclaredInput[] inputs) =>
        !session.Options.ExplainsInFull
        && !session.SingleCache.IsLoaded
        && action.Kind == ActionKind.File
        && !session.Reducer.IsNew(step.Caller!)
        && session.Ledger.Find(action.LedgerName) is { IsMarked: false } entry
        && session.Reducer.FormerFactsOf(entry.Key) is { } former
        && ChangedSince(former, KeyParts.From(step.Arguments), inputs) is [_, ..] reasons
            ? reasons
            : Causes(step.Arguments, action);

    public IReadOnlyList<string> Of(Step step, BuildAction action) =>
        session.Cache.Find(step.Key, action) is not null
            ? [.. Causes(step.Arguments, action), "it can be restored from the cache"]
        : action.Extension is not null ? [.. Causes(step.Arguments, action), "what is new can be appended"]
        : session.Cache.HasOtherEnvironment(step.Key, action)
            ? [.. Causes(step.Arguments, action), "the cache has it only from another environment"]
        : Causes(step.Arguments, action);

    /// <param name="arguments">Of today's call.</param>
    /// <param name="action">What that would run.</param>
    public IReadOnlyList<string> Causes(IReadOnlyList<Value> arguments, BuildAction action)
    {
        if (action.Kind != ActionKind.File)
        {
            return
            [
                action.Kind == ActionKind.Phony ? "it is phony"
                : action.Recipe.IsCached ? "its rule has 'always'"
                : "its value is never stored",
            ];
        }

        if (session.Options.AlwaysMake)
            return ["-B was given"];

        var entry = session.Ledger.Find(action.LedgerName);
        if (entry is { IsMarked: true })
            return ["its command was cut short"];
        if (entry is null || entry.Key == default)
            return [action.GivesText ? "incr has not run it yet" : "incr has not built it yet"];
        if (session.SingleCache.Find(entry.Key, session.Run, action) is not { } last)
            return ["its last run left no record to trust"];

        var before = KeyParts.From(session.Codec.ReadArguments(new ByteReader(last.Call)));
        var now = KeyParts.From(arguments);
        var declared = before
            .Inputs.Items.Concat(before.Tools.Items)
            .Cast<Fact>()
            .Select(input => input.Subject)
            .ToHashSet();
        var result = last.Result is null ? null : RunResult.From(last.Result);
        var observed = result?.ObservedAmong(last.Facts).ToHashSet() ?? [];
        var outputs = (result?.SidesOf(action).Select(side => side.Name) ?? []).Concat(action.Outputs).ToHashSet();
        var wasObserved = before.Keys.Find(KeyBuilder.ObservedKey) is not null;
        return
        [
            .. Compare("input", before.Inputs, now.Inputs),
            .. last
                .Facts.Where(fact => !declared.Contains(fact.Subject))
                .Select(fact => (Before: fact, Now: Current(fact, outputs.Contains(fact.Name))))
                .Where(fact => fact.Before.Digest != fact.Now.Digest)
                .SelectMany(fact =>
                    fact.Now.Subject.Sense == senses.VariableNames ? NewVariables(fact.Now, last.Facts)
                    : DescribeVariable(fact.Now) is { } special ? [special]
                    : [Describe(NounFor(fact.Now, outputs, observed.Contains(fact.Before)), fact.Now, fact.Before)]
                ),
            .. Compare("tool", before.Tools, now.Tools),
            .. Compare("environment variable", before.Variables, now.Variables),
            .. Compare("the rule's environment variable", before.Environment, now.Environment, last.IsRedacted),
            .. wasObserved == (action.IsObserved) ? Compare("the rule's", before.Keys, now.Keys, showsValues: true)
            : wasObserved ? ["it is to run unobserved"]
            : (string[])["its last run was not observed"],
            .. CompareScripts(Lines(before.Scripts), Lines(now.Scripts), last.IsRedacted)
                .Where(_ => !HasUnknown(now.Inputs) && action.Extension is null),
        ];
    }

    private List<string> ChangedSince(Fact[] former, KeyParts now, DeclaredInput[] inputs)
    {
        var was = new Dictionary<Subject, Fact>(former.Length);
        Array.ForEach(former, fact => was.TryAdd(fact.Subject, fact));
        var reasons = now
            .Inputs.Items.Cast<Fact>()
            .Where(NameSense.IsEffect)
            .Select(name => Describe("input", name, name))
            .ToList();
        foreach (var input in inputs)
        {
            var (noun, fact) = (input.IsTool ? "tool" : "input", input.Fingerprint ?? input.Fact);
            if (!was.TryGetValue(fact.Subject, out var old))
                reasons.Add($"{noun} '{Senses.Display(fact)}' is new");
            else if (old.Digest != fact.Digest)
                reasons.Add(Describe(noun, fact, old));
        }

        return reasons;
    }

    /// <summary>An input may be assumed; an output has to be there.</summary>
    private Fact Current(Fact before, bool isOutput) =>
        isForRecord && before.Subject.Sense.IsCostly ? before.Subject.Latest ?? before
        : isOutput ? senses.World.Observe(before.Subject)
        : session.Plan.Intermediates.See(before.Subject);

    private IEnumerable<string> NewVariables(Fact names, Fact[] before) =>
        senses
            .VariableNames.NamesIn(names.Subject)
            .Except(before.Where(fact => fact.Subject.Sense == senses.Variables).Select(Senses.Display))
            .Select(name => $"observed environment variable '{name}' is new");

    /// <returns>Null unless it is one that stands for something else.</returns>
    private string? DescribeVariable(Fact fact) =>
        fact.Subject.Sense != senses.Variables ? null
        : RemoteExecutor.Variables.Contains(fact.Name) ? "it ran on a remote service that this build does not use"
        : fact.Name == "PWD" ? "the project has moved, and its result depends on where that is"
        : null;

    private string NounFor(Fact fact, HashSet<string> outputs, bool isObserved) =>
        (isObserved ? "observed " : "")
        + (
            outputs.Contains(fact.Name) ? "output"
            : fact.Subject.Sense == senses.Tools ? "tool"
            : fact.Subject.Sense == senses.Entries ? "folder"
            : fact.Subject.Sense == senses.Variables ? "environment variable"
            : "input"
        );

    /// <summary>If so, what the command and its inputs will be is anybody's guess.</summary>
    private static bool HasUnknown(ListValue inputs) => inputs.Items.Cast<Fact>().Any(NameSense.IsUnknown);

    private static string Lines(Value scripts) => string.Join('\n', ((ListValue)scripts).Items);

    /// <param name="before">The stored command.</param>
    /// <param name="now">Today's.</param>
    /// <param name="isRedacted">If not, any word that the command has lost may be a secret.</param>
    private IEnumerable<string> CompareScripts(string before, string now, bool isRedacted)
    {
        if (before == now)
            return [];
        if (isForRecord)
            return [$"its command {WordChange.ForRecord(before, now, secrets)}"];
        var change = new WordChange(before, now);
        var (was, @is) = (Shown(isRedacted ? before : change.FormerWithoutLostWords()), Shown(now));
        return was == @is && change.ChangedSecret is { } name
            ? [$"{name} changed"]
            : [$"the command changed\n  was: {was}\n  now: {@is}"];

        string Shown(string script) => secrets.WithoutSecrets(script).Replace("\n", "\n       ");
    }

    private IEnumerable<string> Compare(string noun, MapValue before, MapValue now, bool showsValues) =>
        from name in before.Names.Union(now.Names)
        let was = before.Find(name)?.ToString()
        let @is = now.Find(name)?.ToString()
        where was != @is
        select $"{noun} '{name}' "
            + (
                was is null ? "is new"
                : @is is null ? "is gone"
                : isForRecord || !showsValues || secrets.IsSecret(name) ? "changed"
                : secrets.WithoutSecrets($"changed from '{was}' to '{@is}'")
            );

    private List<string> Compare(string noun, ListValue before, ListValue now)
    {
        var was = before.Items.Cast<Fact>().DistinctBy(fact => fact.Subject).ToDictionary(fact => fact.Subject);
        var reasons = new List<string>();
        foreach (var fact in now.Items.Cast<Fact>().DistinctBy(fact => fact.Subject))
        {
            if (NameSense.IsUnknown(fact))
                reasons.Add($"{Senses.Display(fact)} waits for a command that is due, and may change");
            else if (!was.Remove(fact.Subject, out var old))
                reasons.Add($"{noun} '{Senses.Display(fact)}' is new");
            else if (old.Digest != fact.Digest)
                reasons.Add(Describe(noun, fact, old));
        }

        if (!HasUnknown(now))
            reasons.AddRange(was.Values.Select(fact => $"{noun} '{Senses.Display(fact)}' is gone"));
        if (
            reasons.Count == 0
            && !before
                .Items.Cast<Fact>()
                .Select(fact => fact.Subject)
                .SequenceEqual(now.Items.Cast<Fact>().Select(fact => fact.Subject))
        )
        {
            reasons.Add($"its {noun}s come in another order");
        }

        return reasons;
    }

    private string Describe(string noun, Fact now, Fact before) =>
        $"{noun} '{(Senses.Display(now) is not "" and var name ? name : ".")}' "
        + (
            now.Subject.Sense == senses.Names ? "is phony, or stands for something that changes"
            : senses.Files.IsPretended(Senses.Display(now)) ? "is due to be rebuilt, and may change"
            : !FileSense.Exists(now) ? "is missing"
            : !FileSense.Exists(before) ? "has appeared"
            : now.Subject.Sense == senses.Entries ? "has other entries"
            : now.Subject.Sense == senses.Statuses && !StatusSense.IsOfEmptiness(now.Subject)
                ? "has another time, mode, owner or size"
            : now.Subject.Sense == senses.Fingerprints ? "has another fingerprint"
            : "changed"
        );
}
