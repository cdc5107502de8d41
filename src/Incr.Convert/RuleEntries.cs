namespace Incr.Convert;

/// <summary>
/// Writes the entries under <c>rules</c>. A target has just one, so those that a line names together stay together
/// only as long as the rest of the Makefile says the same of them.
/// </summary>
internal sealed class RuleEntries
{
    private readonly RuleWalk walk;
    private readonly SyntaxTree syntaxTree;
    private readonly ReferenceTranslator translator;
    private readonly RuleBodies bodies;
    private readonly Spellings spellings;
    private readonly PatternDrafts patterns;
    private readonly TargetDrafts targets;
    private readonly OrderedDictionary<string, (DraftTarget Subject, Draft Draft, string Signature)> drafts = [];
    private readonly HashSet<string> claimed = [];

    /// <summary>YAML has its own use for the one that is here from the start.</summary>
    private readonly HashSet<string> keys = ["<<"];
    private readonly List<(int Time, Func<YamlItem> Write)> planned = [];

    public RuleEntries(RuleWalk walk, SyntaxTree syntaxTree, ReferenceTranslator translator, RuleBodies bodies)
    {
        (this.walk, this.syntaxTree, this.translator, this.bodies) = (walk, syntaxTree, translator, bodies);
        (spellings, patterns) = (new Spellings(walk, syntaxTree), new PatternDrafts(walk, syntaxTree));
        targets = new TargetDrafts(walk, patterns, spellings, syntaxTree.Remarks);
        foreach (var subject in walk.Subjects)
        {
            if (subject.Name.Contains('%') && subject.Rules is not [])
                syntaxTree.Remarks.Add(subject.Place, $"'{subject.Name}' is left out; rename it without the '%'");
            else if (!subject.Name.Contains('%') && targets.For(subject) is { IsEmpty: false } draft)
                drafts[subject.Name] = (subject, draft, draft.Signature);
        }

        Plan();
    }

    public YamlItem[] Default =>
        walk.DefaultGoal is not { } goal ? []
        : goal.AsSpan().ContainsAny(Words.AnySpace) ? [new("default") { Items = [Phrases.Literal(goal)] }]
        : [YamlItem.Of("default", translator.Text(spellings.Of(goal)))];

    private Phrases Phrases => translator.Phrases;

    public List<YamlItem> Write() => [.. planned.OrderBy(each => each.Time).Select(each => each.Write())];

    private void Plan()
    {
        foreach (var (time, target, draft) in patterns.All())
            planned.Add((time, () => bodies.Write(Unique(translator.Text(target), isPattern: true), draft)));
        foreach (var rule in walk.Rules)
        {
            Claim(rule.Targets, subject => subject.Recipes is not [var first, ..] || first == rule);
            if (rule is { Recipe: not [], Targets: not [] } && !rule.Names.Any())
                syntaxTree.Remarks.Add(rule.Site.Place, "with no targets here, this is left out; add it if need be");
        }

        syntaxTree.TargetAssignments.ForEach(assignment => Claim(assignment.Targets, _ => true));
        foreach (var word in walk.Rules.SelectMany(rule => rule.Prerequisites))
            Claim([word], _ => true);
        foreach (var name in drafts.Keys)
            Claim([spellings.Of(name)], _ => true);
    }

    /// <summary>Plans a rule for each kind of target among some words, unless it has one.</summary>
    private void Claim(IReadOnlyList<Word> words, Func<DraftTarget, bool> isOwn)
    {
        var kinds = new OrderedDictionary<string, (List<DraftTarget> Subjects, List<Func<string>> Parts)>();
        foreach (var word in words)
        {
            var free = word.Names.Where(name =>
                drafts.TryGetValue(name, out var its) && isOwn(its.Subject) && claimed.Add(name)
            );
            foreach (var kind in free.GroupBy(name => drafts[name].Signature))
            {
                kinds.TryAdd(kind.Key, ([], []));
                kinds[kind.Key].Subjects.AddRange(kind.Select(name => drafts[name].Subject));
                kinds[kind.Key].Parts.Add(() => Part(word, [.. kind]));
            }
        }

        foreach (var (subjects, parts) in kinds.Values)
            planned.Add((words[0].Site.Time, () => Write(subjects, Words.Join(parts.Select(part => part())))));
    }

    /// <summary>Some of a word's names. For most of them the word stays, so that a new file joins them.</summary>
    private string Part(Word word, List<string> names)
    {
        if (names.Count == word.Names.Count)
            return translator.Text(word);
        if (names.Count * 2 <= word.Names.Count)
            return Spelled(names);
        var others = word.Names.Except(names).ToList();
        return others is [] ? Phrases.Call("sort", translator.Text(word))
            : word.IsExact && word.Names.Count == names.Count + others.Count
                ? Phrases.Call("filter-out", Spelled(others), translator.Text(word))
            : Spelled(names);

        string Spelled(List<string> some) => Words.Join(some.Select(name => translator.Text(spellings.Of(name))));
    }

    private YamlItem Write(List<DraftTarget> subjects, string names)
    {
        var draft = drafts[subjects[0].Name].Draft;
        targets.Remark(subjects, draft);
        var isOne = (subjects is [_] && !names.Contains('$')) || Phrases.IsOneExpression(names);
        var isOneWord = subjects is [_] && Syntax.WordsAndReferences(names).Count() == 1;
        return bodies.Write(Unique(isOne || isOneWord ? names : Phrases.Call("strip", names), isPattern: false), draft);
    }

    /// <summary>YAML allows a key once, so a second rule for <c>%.o</c> needs another spelling.</summary>
    private string Unique(string key, bool isPattern)
    {
        while (!keys.Add(key))
            key = isPattern && key[0] is not ('/' or '$') ? $"./{key}" : Phrases.Call("strip", key);
        return key;
    }
}
