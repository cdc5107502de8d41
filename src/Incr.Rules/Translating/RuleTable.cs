namespace Incr.Rules.Translating;

/// <summary>The rules of a <see cref="RuleSet"/>, indexed by the canonical name of each output.</summary>
internal sealed class RuleTable
{
    private readonly Dictionary<string, (Rule Rule, string Target)> named = [];
    private readonly List<(StemPattern Output, StemPattern Target, Rule Rule)> patterns = [];

    /// <param name="engine">
    /// A hash of incr's own tasks. It goes into the version, since a shallow check is stored without its calls.
    /// </param>
    public RuleTable(RuleSet set, Func<string, string> canonical, Digest engine)
    {
        (Set, HasTasksWithTargets) = (set, set.Tasks.Any(task => task.HasTarget));
        var version = set.Version.With(engine);
        named.EnsureCapacity(set.Rules.Count);
        foreach (var rule in set.Rules)
        {
            var target = NameOf(rule.Target);
            Add(rule, target, target);
            if (rule.OtherOutputs.Count == 0)
                continue;
            foreach (var output in rule.OtherOutputs.Select(NameOf).Except([target]))
                Add(rule, target, output);
        }

        Version = new Text(version.ToString());

        string NameOf(string spelled)
        {
            // In a pattern, only the folders before the stem can be looked up.
            var known = spelled.IndexOf('%') is >= 0 and var percent ? percent + 1 : spelled.Length;
            var name = Paths.WithoutTrailingSlash(canonical(spelled[..known]) + spelled[known..]);
            if (name != spelled)
                version = version.With(Digest.Of(name));
            return name;
        }
    }

    public RuleSet Set { get; }

    public Text Version { get; }

    /// <summary>Whether a task call may make a file, which then has no rule to be looked up.</summary>
    public bool HasTasksWithTargets { get; }

    public IEnumerable<string> Names => named.Keys;

    public static BuildException TwoOwners(string output, Rule first, Rule second) =>
        first.Call is null && second.Call is null
            ? new(
                first == second
                    ? $"this rule makes '{output}' for more than one target; put '%' in the name, or give it a rule of its own"
                    : $"two rules make '{output}': this one and the one at {first.Place}; remove or rename one",
                second.Place
            )
            : new(
                $"{Describe(first)} and {Describe(second)} both make '{output}'; give each a target of its own",
                second.Call?.Place ?? second.Place
            )
            {
                Notes = [.. second.Call?.Chain ?? [], .. first.Call?.Chain ?? []],
            };

    public RuleMatch? Named(string name) =>
        named.TryGetValue(name, out var own) ? new RuleMatch(own.Rule, own.Target) : null;

    /// <summary>The pattern rules that match, shortest stem first and then in the order written.</summary>
    public IReadOnlyList<RuleMatch> Matching(string name)
    {
        List<RuleMatch>? matches = null;
        foreach (var (output, target, rule) in patterns)
        {
            if (output.StemOf(name) is not { } stem)
                continue;
            matches ??= new(1);
            matches.Insert(
                matches.FindLastIndex(earlier => earlier.Stem!.Length <= stem.Length) + 1,
                new RuleMatch(rule, output == target ? name : target.With(stem), stem)
            );
        }

        return matches ?? [];
    }

    private void Add(Rule rule, string target, string output)
    {
        if (rule.IsPattern)
            patterns.Add((new StemPattern(output), new StemPattern(target), rule));
        else if (!named.TryAdd(output, (rule, target)))
            throw TwoOwners(output, named[output].Rule, rule);
    }

    private static string Describe(Rule rule) =>
        rule.Call is { IsBuiltIn: false } call ? $"the call {call.Label}" : $"the rule at {rule.Place}";
}
