namespace Incr.Makefile.Graph;

/// <summary>
/// The special targets that only incr knows, such as <c>.INCR_PURE</c>. make takes them for plain rules that nothing
/// needs, so their prerequisites may be patterns.
/// </summary>
internal sealed class IncrSpecialTargets(RuleBase rules)
{
    /// <summary>Whether the target's recipe is declared a function from files to files, whatever it runs.</summary>
    public Predicate<TargetNode> IsPure { get; } = ListedIn(rules, ".INCR_PURE");

    /// <summary>Whether the target is declared to go by times, and to be neither observed nor recorded.</summary>
    public Predicate<TargetNode> IsAsMake { get; } = ListedIn(rules, ".INCR_AS_MAKE");

    public Predicate<TargetNode> IsUnobserved { get; } = ListedIn(rules, ".INCR_UNOBSERVED");

    private static Predicate<TargetNode> ListedIn(RuleBase rules, string special)
    {
        var names = rules.PrerequisitesOf(special).ToHashSet();
        var patterns = names.Select(Pattern.Parse).Where(pattern => pattern.HasStem).ToList();
        return node => names.Contains(node.Name) || patterns.Exists(pattern => pattern.StemOf(node.Name) is not null);
    }
}
