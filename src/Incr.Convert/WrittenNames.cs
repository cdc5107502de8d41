namespace Incr.Convert;

/// <summary>How the Makefile writes each name, so that <c>$(OUT)/app</c> does not become <c>build/app</c>.</summary>
internal sealed class WrittenNames(RuleWalk walk, SyntaxTree syntaxTree)
{
    private readonly Dictionary<string, WrittenWord> words = walk
        .Rules.SelectMany(rule => rule.Targets)
        .Concat(syntaxTree.TargetAssignments.SelectMany(assignment => assignment.Targets))
        .Concat(walk.Rules.SelectMany(rule => rule.Prerequisites))
        .Where(word => word is { Names: [_], IsWild: false })
        .DistinctBy(word => word.Names[0])
        .ToDictionary(word => word.Names[0]);

    private readonly Dictionary<WrittenWord, bool> moved = [];
    private readonly Dictionary<WrittenRule, List<DraftTarget>?> groups = [];

    public WrittenWord Of(string name) =>
        words.GetValueOrDefault(name) ?? WrittenWord.Literal(StatementSite.Nowhere, name);

    /// <summary>Whether any of a word's names is found only through <c>vpath</c> or <c>VPATH</c>.</summary>
    public bool IsFoundElsewhere(WrittenWord word) =>
        moved.GetOrAdd(word, _ => word.Names.Any(name => walk.Find(name) is { } target && target.Node.Path != name));

    /// <summary>A rule's targets, if one run of its recipe can make them all as files; otherwise null.</summary>
    public List<DraftTarget>? GroupOf(WrittenRule rule)
    {
        if (groups.TryGetValue(rule, out var group))
            return group;
        var members = rule.Names.Distinct().Select(walk.Find).OfType<DraftTarget>().ToList();
        var isGroup =
            members.TrueForAll(each => !each.Node.Is(TargetTraits.Phony) && each.Recipes is [var only] && only == rule)
            && (rule.IsGrouped || members.Exists(each => !each.IsPhony));
        if (isGroup)
            members.ForEach(each => each.IsPhony = false);
        return groups[rule] = isGroup ? members : null;
    }
}
