namespace Incr.Makefile.Graph;

/// <summary>
/// The special targets that only incr knows, such as <c>.INCR_PURE</c>. make takes them for plain rules that nothing
/// needs, so their prerequisites may be patterns.
/// </summary>
internal sealed class IncrSpecialTargets(RuleBase rules)
{
    private readonly Names pure = new(rules, ".INCR_PURE"),
        asMake = new(rules, ".INCR_AS_MAKE"),
        unobserved = new(rules, ".INCR_UNOBSERVED");

    /// <summary>Whether the target's recipe is declared a function from files to files, whatever it runs.</summary>
    public bool IsPure(TargetNode node) => pure.Has(node.Name);

    /// <summary>Whether the target is declared to go by times, and to be neither observed nor recorded.</summary>
    public bool IsAsMake(TargetNode node) => asMake.Has(node.Name);

    public bool IsUnobserved(TargetNode node) => unobserved.Has(node.Name);

    private sealed class Names
    {
        private readonly HashSet<string> plain;
        private readonly Pattern[] patterns;

        public Names(RuleBase rules, string special)
        {
            var listed = (rules.Targets.GetValueOrDefault(special)?.Rules ?? []).SelectMany(rule => rule.Prerequisites);
            plain = [.. listed.Select(each => each.Name)];
            patterns = [.. plain.Select(Pattern.Parse).Where(pattern => pattern.HasStem)];
        }

        public bool Has(string name) =>
            plain.Contains(name) || Array.Exists(patterns, pattern => pattern.StemOf(name) is not null);
    }
}
