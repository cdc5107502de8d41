namespace Incr.Rules.Translating;

/// <summary>The rules, indexed by the one name of each thing that they make.</summary>
internal sealed class Rulebook
{
    private readonly Dictionary<string, (Rule Rule, string Target)> named = [];
    private readonly List<(StemPattern Output, StemPattern Target, Rule Rule)> patterns = [];

    /// <param name="set">From a front end.</param>
    /// <param name="canonical">Gives the one name of a path.</param>
    /// <param name="engine">Of incr's own tasks, for which a shallow check has only its key to stand.</param>
    public Rulebook(RuleSet set, Func<string, string> canonical, Digest engine)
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

    /// <summary>Whether a file may be made by a call, and so by no rule that can be looked up.</summary>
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
