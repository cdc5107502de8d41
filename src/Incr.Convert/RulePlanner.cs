namespace Incr.Convert;

/// <summary>
/// Plans the entries under <c>rules</c>. A target has just one entry, so targets that a line names together share one
/// only if the rest of the Makefile says the same of each.
/// </summary>
internal sealed class RulePlanner
{
    private readonly RuleWalk walk;
    private readonly SyntaxTree syntaxTree;
    private readonly ReferenceTranslator translator;
    private readonly RuleWriter writer;
    private readonly WrittenNames writtenNames;
    private readonly PatternDrafts patterns;
    private readonly TargetDrafts targetDrafts;
    private readonly OrderedDictionary<string, (DraftTarget Target, DraftRule Draft, string Signature)> drafts = [];
    private readonly HashSet<string> claimed = [];

    /// <summary>The keys in use. YAML reserves <c>&lt;&lt;</c> for merging.</summary>
    private readonly HashSet<string> keys = ["<<"];
    private readonly List<(int Time, Func<YamlItem> Write)> planned = [];

    public RulePlanner(RuleWalk walk, SyntaxTree syntaxTree, ReferenceTranslator translator, RuleWriter writer)
    {
        (this.walk, this.syntaxTree, this.translator, this.writer) = (walk, syntaxTree, translator, writer);
        (writtenNames, patterns) = (new WrittenNames(walk, syntaxTree), new PatternDrafts(walk, syntaxTree));
        targetDrafts = new TargetDrafts(walk, patterns, writtenNames, syntaxTree.Warnings);
        foreach (var target in walk.Targets)
        {
            if (target.Name.Contains('%') && target.Rules is not [])
                syntaxTree.Warnings.Add(target.Place, $"'{target.Name}' is left out; rename it without the '%'");
            else if (!target.Name.Contains('%') && targetDrafts.For(target) is { IsEmpty: false } draft)
                drafts[target.Name] = (target, draft, draft.Signature);
        }

        Plan();
    }

    public YamlItem[] Default =>
        walk.DefaultGoal is not { } goal ? []
        : goal.AsSpan().ContainsAny(Words.AnySpace) ? [new("default") { Items = [Emitter.Literal(goal)] }]
        : [YamlItem.Of("default", translator.Text(writtenNames.Of(goal)))];

    private Emitter Emitter => translator.Emitter;

    public List<YamlItem> Write() => [.. planned.OrderBy(each => each.Time).Select(each => each.Write())];

    private void Plan()
    {
        foreach (var (time, target, draft) in patterns.All())
            planned.Add((time, () => writer.Write(Unique(translator.Text(target), isPattern: true), draft)));
        foreach (var rule in walk.Rules)
        {
            Claim(rule.Targets, target => target.Recipes is not [var first, ..] || first == rule);
            if (rule is { Recipe: not [], Targets: not [] } && !rule.Names.Any())
                syntaxTree.Warnings.Add(rule.Site.Place, "with no targets here, this is left out; add it if need be");
        }

        syntaxTree.TargetAssignments.ForEach(assignment => Claim(assignment.Targets, _ => true));
        foreach (var word in walk.Rules.SelectMany(rule => rule.Prerequisites))
            Claim([word], _ => true);
        foreach (var name in drafts.Keys)
            Claim([writtenNames.Of(name)], _ => true);
    }

    /// <summary>Plans an entry for each set of equal targets among some words, if they have none yet.</summary>
    private void Claim(IReadOnlyList<WrittenWord> words, Func<DraftTarget, bool> isOwn)
    {
        var kinds = new OrderedDictionary<string, (List<DraftTarget> Targets, List<Func<string>> Parts)>();
        foreach (var word in words)
        {
            var free = word.Names.Where(name =>
                drafts.TryGetValue(name, out var its) && isOwn(its.Target) && claimed.Add(name)
            );
            foreach (var kind in free.GroupBy(name => drafts[name].Signature))
            {
                kinds.TryAdd(kind.Key, ([], []));
                kinds[kind.Key].Targets.AddRange(kind.Select(name => drafts[name].Target));
                kinds[kind.Key].Parts.Add(() => Part(word, [.. kind]));
            }
        }

        foreach (var (targets, parts) in kinds.Values)
            planned.Add((words[0].Site.Time, () => Write(targets, Words.Join(parts.Select(part => part())))));
    }

    /// <summary>
    /// An expression for some of a word's names. If that is most of them, the word is kept and filtered, so that a new
    /// file joins them.
    /// </summary>
    private string Part(WrittenWord word, List<string> names)
    {
        if (names.Count == word.Names.Count)
            return translator.Text(word);
        if (names.Count * 2 <= word.Names.Count)
            return Spelled(names);
        var others = word.Names.Except(names).ToList();
        return others is [] ? Emitter.Call("sort", translator.Text(word))
            : word.IsExact && word.Names.Count == names.Count + others.Count
                ? Emitter.Call("filter-out", Spelled(others), translator.Text(word))
            : Spelled(names);

        string Spelled(List<string> some) => Words.Join(some.Select(name => translator.Text(writtenNames.Of(name))));
    }

    private YamlItem Write(List<DraftTarget> targets, string names)
    {
        var draft = drafts[targets[0].Name].Draft;
        targetDrafts.AddWarnings(targets, draft);
        var isOne = (targets is [_] && !names.Contains('$')) || Emitter.IsOneExpression(names);
        var isOneWord = targets is [_] && Syntax.WordsAndReferences(names).Count() == 1;
        return writer.Write(Unique(isOne || isOneWord ? names : Emitter.Call("strip", names), isPattern: false), draft);
    }

    /// <summary>YAML allows a key once, so a second rule for <c>%.o</c> needs another spelling.</summary>
    private string Unique(string key, bool isPattern)
    {
        while (!keys.Add(key))
            key = isPattern && key[0] is not ('/' or '$') ? $"./{key}" : Emitter.Call("strip", key);
        return key;
    }
}
