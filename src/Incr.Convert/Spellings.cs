namespace Incr.Convert;

/// <summary>How the Makefile writes each name, so that <c>$(OUT)/app</c> does not become <c>build/app</c>.</summary>
internal sealed class Spellings
{
    private readonly RuleWalk walk;
    private readonly Dictionary<string, Word> words = [];
    private readonly Dictionary<Word, bool> moved = [];
    private readonly Dictionary<WrittenRule, List<DraftTarget>?> groups = [];

    public Spellings(RuleWalk walk, SyntaxTree syntaxTree)
    {
        this.walk = walk;
        var all = walk
            .Rules.SelectMany(rule => rule.Targets)
            .Concat(syntaxTree.TargetAssignments.SelectMany(assignment => assignment.Targets))
            .Concat(walk.Rules.SelectMany(rule => rule.Prerequisites));
        foreach (var word in all.Where(word => word is { Names: [_], IsWild: false }))
            words.TryAdd(word.Names[0], word);
    }

    public Word Of(string name) =>
        words.GetValueOrDefault(name) ?? Word.Literal(new Site(null, TranslationContext.End), name);

    /// <summary>Whether any of its names is found only through a search path.</summary>
    public bool IsMoved(Word word) =>
        moved.TryGetValue(word, out var isMoved)
            ? isMoved
            : moved[word] = word.Names.Any(name => walk.Find(name) is { } subject && subject.Node.Path != name);

    /// <returns>The files among a rule's targets, if that is all of them; otherwise null.</returns>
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
