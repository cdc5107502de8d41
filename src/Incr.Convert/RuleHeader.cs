namespace Incr.Convert;

/// <summary>Takes apart a rule's line that has been read, and pairs each word with the names it stands for.</summary>
internal sealed class RuleHeader(string line, StatementSite site, Expander expander)
{
    private readonly (string Head, string Tail) parts = Syntax.Cut(line, ";#", skipsReferences: true);

    private string Head => Syntax.Joined(parts.Head, isPosix: false);

    /// <summary>The line as a target-specific assignment; null if it is none.</summary>
    public WrittenAssignment? AsAssignment()
    {
        var (targets, rest) = Cut(Head, ":");
        if (Assignment.Parse(rest.TrimStart(':')) is not { } assignment)
            return null;
        var more = parts.Tail.StartsWith(';') ? Syntax.Joined(parts.Tail, isPosix: false) : "";
        var whole = assignment with { Name = expander.Expand(assignment.Name), Value = assignment.Value + more };
        return new(site, whole) { Targets = WordsOf(targets) };
    }

    public WrittenRule AsRule(RuleLine read)
    {
        // A variable may hold the colon, or the whole rule.
        var head = Cut(Head, ":").From == "" ? Cut(Emitter.Literal(expander.Expand(Head)), ";").Before : Head;
        var (targets, rest) = Cut(head, ":");
        var (pattern, needs) = Cut(rest.TrimStart(':'), ":") is (var first, [_, .. var second])
            ? (WordsOf(first).FirstOrDefault(), second)
            : (null, rest.TrimStart(':'));
        var (normal, orderOnly) = PrerequisitesOf(needs);
        return new WrittenRule(site, read)
        {
            Targets = WordsOf(targets.TrimEnd('&')),
            TargetPattern = pattern,
            Prerequisites = normal,
            OrderOnly = orderOnly,
            IsGrouped = targets.EndsWith('&'),
        };
    }

    private static (string Before, string From) Cut(string text, string stop) =>
        Syntax.Cut(text, stop, skipsReferences: true);

    private (List<WrittenWord> Normal, List<WrittenWord> OrderOnly) PrerequisitesOf(string text)
    {
        var expanded = expander.Expand(text);
        var isDeferred = expander.Makefile.Rules.ExpandsTwice && expanded.Contains('$');
        if (isDeferred)
            text = text.Contains("$$", StringComparison.Ordinal) ? text.Replace("$$", "$") : expanded;
        else if (expanded.Contains('|') && Cut(text, "|").From == "")
            text = Emitter.Literal(expanded);

        var (normal, orderOnly) = Cut(text, "|");
        return (Listed(normal), Listed(orderOnly.TrimStart('|')));

        List<WrittenWord> Listed(string list) =>
            isDeferred ? [.. Syntax.WordsAndReferences(list).Select(Deferred)] : WordsOf(list);

        WrittenWord Deferred(string word) => new(site, word, []) { IsDeferred = true };
    }

    private List<WrittenWord> WordsOf(string text)
    {
        var (words, begun) = (new List<WrittenWord>(), "");
        foreach (var written in Syntax.WordsAndReferences(text))
        {
            // An escaped space or a list of archive members joins words, so they cannot be taken one by one.
            var expanded = begun + expander.Expand(written);
            var goesOn = expanded.EndsWith('\\') || expanded.LastIndexOf('(') > expanded.LastIndexOf(')');
            begun = goesOn ? $"{expanded} " : "";
            if (begun == "")
                words.AddRange(WordsFor(written, expanded));
        }

        return [.. words, .. Literals(expander.NamesIn(begun.TrimEnd()))];
    }

    private List<WrittenWord> WordsFor(string written, string expanded)
    {
        var names = expander.NamesIn(expanded);
        var hidesStem = expanded.Contains('%') && (names.Count > 1 || Cut(written, "%").From == "");
        var isExact = names.SequenceEqual(Words.Of(expanded));
        var isWild =
            !expanded.Contains('%') && (expanded.Contains('*') || (expanded.AsSpan().ContainsAny("?[") && !isExact));
        return hidesStem || expanded.AsSpan().ContainsAny('\\', '(') || (!written.Contains('$') && !isWild)
            ? Literals(names)
            : [new(site, written, names) { IsWild = isWild, IsExact = isExact }];
    }

    private List<WrittenWord> Literals(List<string> names) => names.ConvertAll(name => WrittenWord.Literal(site, name));
}
