namespace Incr.Convert;

/// <summary>
/// When each variable is set. A Buildfile's variable has one value, so a reference that make expands early may stay a
/// reference only if no variable that it depends on changes afterwards.
/// </summary>
internal sealed class AssignmentHistory
{
    private static readonly Comparer<WrittenAssignment> ByTime = Comparer<WrittenAssignment>.Create(
        (left, right) => left.Site.Time.CompareTo(right.Site.Time)
    );

    private readonly OrderedDictionary<string, List<WrittenAssignment>> assignments = [];
    private readonly Dictionary<string, int> settledAt = [];
    private readonly Dictionary<string, HashSet<string>> reaches = [];
    private readonly Dictionary<string, HashSet<string>> hidden = [];
    private readonly HashSet<string> setForTargets;
    private readonly HashSet<string> known;
    private readonly HashSet<string> tested;

    public AssignmentHistory(ParsedMakefile makefile, SyntaxTree syntaxTree)
    {
        var typed = makefile.Flags.Words.Select(Assignment.ParsePlain).OfType<Assignment>().ToList();
        Typed = [.. typed.Select(each => each.Name)];
        foreach (var each in typed)
            Add(new WrittenAssignment(new StatementSite(null, 0), each));

        // Once the command line or an 'override' has set a variable, only another 'override' changes it.
        var overridden = new HashSet<string>(Typed);
        foreach (var each in syntaxTree.Assignments.Where(each => IsKept(each.Site.Branch)))
        {
            var overrides = each.Has(Modifiers.Override);
            if (overrides || !overridden.Contains(each.Name))
                Add(each);
            if (overrides && each.Site.Branch?.IsTaken != false)
                overridden.Add(each.Name);
        }

        setForTargets = [.. syntaxTree.TargetAssignments.Select(each => each.Name)];
        tested = [.. MentionsOf(syntaxTree.WrittenConditionals)];
        var texts = syntaxTree
            .Assignments.Select(each => each.Assignment.Value)
            .Concat(syntaxTree.Rules.SelectMany(rule => rule.Recipe, (_, line) => line.Text));
        known = [.. assignments.Keys, .. setForTargets, .. tested, .. texts.SelectMany(References.Mentions)];
        known.RemoveWhere(name => References.IsParameter(name) && !assignments.ContainsKey(name));
    }

    /// <summary>The variables that the command line sets.</summary>
    public HashSet<string> Typed { get; }

    /// <summary>The variables that are set, in the order of their first assignments.</summary>
    public IEnumerable<string> Names => assignments.Keys;

    /// <summary>A variable's assignments, also in untaken branches of conditionals that become <c>$(if)</c>.</summary>
    public List<WrittenAssignment> this[string name] => assignments.GetValueOrDefault(name) ?? [];

    /// <summary>The assignments that make up a variable's value at the given statement.</summary>
    public List<WrittenAssignment> InForce(string name, int time)
    {
        var all = this[name];
        var found = all.BinarySearch(new(new StatementSite(null, time), new("", Operator.Defer, "")), ByTime);
        var end = found < 0 ? ~found : found;
        return all[(end == 0 ? 0 : Math.Max(all.FindLastIndex(end - 1, StartsAfresh), 0))..end];

        bool StartsAfresh(WrittenAssignment each) =>
            each.Assignment.Operator is Operator.Defer or Operator.Expand
            && each.Site.Branch is null or { Conditional.IsFrozen: true }
            && !References.Mentions(each.Assignment.Value).Contains(name);
    }

    public bool Knows(string name) => known.Contains(name);

    public bool IsSetForTargets(string name) => setForTargets.Contains(name);

    public bool IsTested(string name) => tested.Contains(name);

    /// <summary>Whether a variable has, in this context, the value that it will have in the Buildfile.</summary>
    public bool IsSettled(string name, TranslationContext context) =>
        context.Time == TranslationContext.End
        || (SettledAt(name) < context.Time && !context.Hidden.Any(each => each == name || Reach(name).Contains(each)));

    /// <summary>Notes that a recipe uses some variables while others are set for the recipe's target.</summary>
    public void AddUse(IEnumerable<string> used, IEnumerable<string> set)
    {
        foreach (var name in used)
            hidden.GetOrAdd(name, _ => []).UnionWith(set);
    }

    /// <summary>The target-specific variables of all targets whose recipes use the named variable.</summary>
    public IReadOnlyCollection<string> HiddenFrom(string name) => hidden.GetValueOrDefault(name) ?? [];

    public IEnumerable<string> Mentions(string name) =>
        this[name].SelectMany(each => References.Mentions(each.Assignment.Value));

    /// <summary>All variables and functions that a variable's value depends on, directly or not.</summary>
    public HashSet<string> Reach(string name) =>
        reaches.GetOrAdd(name, _ => [.. Traversal.Reachable(DependenciesOf(name), DependenciesOf)]);

    private IEnumerable<string> DependenciesOf(string name) => Mentions(name).Concat(this[name].SelectMany(TestedFor));

    private static IEnumerable<string> TestedFor(WrittenAssignment assignment) =>
        MentionsOf((assignment.Site.Branch?.Enclosing ?? []).Where(conditional => !conditional.IsFrozen));

    private static IEnumerable<string> MentionsOf(IEnumerable<WrittenConditional> conditionals) =>
        conditionals.SelectMany(conditional => conditional.Branches).SelectMany(branch => branch.Mentions);

    private static bool IsKept(Branch? branch) =>
        branch is null || ((branch.IsTaken || !branch.Conditional.IsFrozen) && IsKept(branch.Conditional.Site.Branch));

    private void Add(WrittenAssignment assignment)
    {
        assignments.TryAdd(assignment.Name, []);
        assignments[assignment.Name].Add(assignment);
    }

    private int SettledAt(string name)
    {
        if (settledAt.TryGetValue(name, out var time))
            return time;
        settledAt[name] = time = this[name] is [.., var last] ? last.Site.Time : 0;

        var isEarly = false;
        foreach (var (_, assignment) in this[name])
        {
            var isAddition = assignment.Operator is Operator.Add or Operator.Default;
            isEarly = assignment.Operator is Operator.Expand or Operator.Run || (isAddition && isEarly);
            if (!isEarly)
                time = References.Mentions(assignment.Value).Select(SettledAt).Append(time).Max();
        }

        return settledAt[name] = time;
    }
}
