namespace Incr.Convert;

/// <summary>How the Makefile writes each name, so that <c>$(OUT)/app</c> does not become <c>build/app</c>.</summary>
internal sealed class WrittenNames
{
    private readonly RuleWalk walk;
    private readonly Dictionary<string, WrittenWord> words = [];
    private readonly Dictionary<WrittenWord, bool> moved = [];
    private readonly Dictionary<WrittenRule, List<DraftTarget>?> groups = [];

    public WrittenNames(RuleWalk walk, SyntaxTree syntaxTree)
    {
        this.walk = walk;
        var all = walk
            .Rules.SelectMany(rule => rule.Targets)
            .Concat(syntaxTree.TargetAssignments.SelectMany(assignment => assignment.Targets))
            .Concat(walk.Rules.SelectMany(rule => rule.Prerequisites));
        foreach (var word in all.Where(word => word is { Names: [_], IsWild: false }))
            words.TryAdd(word.Names[0], word);
    }

    public WrittenWord Of(string name) =>
        words.GetValueOrDefault(name) ?? WrittenWord.Literal(StatementSite.Nowhere, name);

    /// <summary>Whether any of a word's names is found only through <c>vpath</c> or <c>VPATH</c>.</summary>
    public bool IsFoundElsewhere(WrittenWord word) =>
        moved.TryGetValue(word, out var isMoved)
            ? isMoved
            : moved[word] = word.Names.Any(name => walk.Find(name) is { } target && target.Node.Path != name);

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
