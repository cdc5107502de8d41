namespace Incr.Convert;

/// <summary>
/// A Makefile's statements as they are written. Reading expands them and skips some, and leaves only the results; a
/// conversion needs the words.
/// </summary>
internal sealed partial class SyntaxTree : IStatementListener
{
    /// <summary>Beyond these limits, a nest of <c>$(if)</c> is harder to read than the taken branch alone.</summary>
    private const int MostNestedConditionals = 3,
        MostBranches = 6;

    private readonly List<string> comments = [];
    private Branch? branch;
    private int time;

    public List<WrittenAssignment> Assignments { get; } = [];

    public List<WrittenAssignment> TargetAssignments { get; } = [];

    public List<WrittenRule> Rules { get; } = [];

    /// <summary>The conditionals that reading reached, so not those within a skipped branch.</summary>
    public List<WrittenConditional> WrittenConditionals { get; } = [];

    public ConversionWarnings Warnings { get; } = new();

    /// <summary>The comment that the file opens with, if it belongs to no statement.</summary>
    public List<string> Preamble { get; } = [];

    /// <summary>The value of <c>MAKEFILE_LIST</c> at each statement that uses it, by the statement's time.</summary>
    public Dictionary<int, string> FilesRead { get; } = [];

    private bool IsSkipping => branch is { IsTaken: false };

    /// <summary>Keeps a line's comment for the next statement. Is called first for each line outside recipes.</summary>
    public void AddComment(string line)
    {
        if (Words.IsBlank(line))
        {
            TakePreamble(leastLines: 2);
            comments.Clear();
        }
        else if (Syntax.Cut(line, "#", skipsReferences: true).From.Trim('#', ' ', '\t') is var text && IsProse(text))
        {
            comments.Add(text);
        }
    }

    public void AddAssignment(Assignment assignment, Expander expander)
    {
        var (name, isComputed) = (assignment.Name.Trim(), assignment.Name.Contains('$'));
        var needsMake = References.NeedsMake(assignment.Value);
        var isPlain = assignment.Modifiers is Modifiers.None or Modifiers.Override && name is not ['.', ..];
        if (isComputed || needsMake || !isPlain)
            FreezeConditionals();
        if (assignment.Modifiers.HasFlag(Modifiers.Unexport))
            WarnOfUnexport(expander.Place);
        if (isComputed && !IsSkipping)
        {
            var written = name;
            name = expander.Expand(name).Trim();
            Warnings.Add(expander.Place, $"the name '{written}' is computed; it is set as '{name}', as it is here");
        }

        var isKnown = needsMake && assignment.Operator == Operator.Expand && !IsSkipping;
        var result = isKnown ? expander.Makefile.Globals.Find(name)?.Value : null;
        Assignments.Add(new(SiteOf(assignment.Value, expander), assignment with { Name = name }) { Result = result });
    }

    public void AddConditional(string directive, string rest, bool isTaken, Expander expander)
    {
        if (directive == "endif")
        {
            branch = branch!.Conditional.Site.Branch;
            return;
        }

        var isElse = directive == "else";
        var conditional = isElse ? branch!.Conditional : new(SiteOf(rest, expander, takesComments: false));
        if (!isElse && !IsSkipping)
            WrittenConditionals.Add(conditional);
        var (test, operands) = isElse ? Words.Split(rest) : (directive, rest);
        branch = new(conditional, Conditionals.IsTest(test) ? test : "", operands.Trim(), isTaken);
        conditional.Branches.Add(branch);
        if (conditional.Branches.Count > MostBranches || !IsTranslatable(branch, expander))
            FreezeConditionals();
        Freeze(branch.Enclosing.Skip(MostNestedConditionals));
    }

    /// <summary>Is called before a line that is neither an assignment nor a conditional is carried out.</summary>
    public void AddDirective(string word, string rest, Expander expander)
    {
        var call = References.Pieces($"{word} {rest}".Trim()).ToList() is [var only] ? MakeReference.Parse(only) : null;
        if (call?.Function is "error" or "warning" or "info")
        {
            var wayOut = call.Function == "error" ? "put it in the variable that it guards" : "echo it in a rule";
            if (!IsSkipping || call.Function == "error")
                Warnings.Add(expander.Place, $"this $({call.Function}) is left out; {wayOut}");
            return;
        }

        FreezeConditionals();
        if (word == "unexport")
            WarnOfUnexport(expander.Place);
    }

    public void AddRule(Line line, RuleLine? read, Expander expander)
    {
        const string WrittenOut = "what this line defines is written out as it is here; a task can do it for a list";
        var header = new RuleHeader(line.Text, SiteOf(line.Text, expander), expander);
        if (read is not null)
            Rules.Add(header.AsRule(read));
        else if (header.AsAssignment() is { } assignment)
            TargetAssignments.Add(assignment);
        else if (References.Mentions(line.Text).Intersect(["eval()", "call()", "foreach()"]).Any())
            Warnings.Add(line.Place, WrittenOut);
        else
            Warnings.Add(line.Place, "what this line does as it is read is left out; do it in a rule", unlessAny: true);
        if (read is null && header.AsAssignment()?.Assignment.Modifiers.HasFlag(Modifiers.Unexport) == true)
            WarnOfUnexport(line.Place);
    }

    public void FreezeConditionals() => Freeze(branch?.Enclosing ?? []);

    private static void Freeze(IEnumerable<WrittenConditional> conditionals)
    {
        foreach (var conditional in conditionals)
            conditional.IsFrozen = true;
    }

    /// <summary>Whether a test can be translated. <c>ifdef</c> sees an unexpanded value; a Buildfile cannot.</summary>
    private static bool IsTranslatable(Branch branch, Expander expander) =>
        branch.Test switch
        {
            "" => true,
            "ifeq" or "ifneq" => Conditionals.Compared(branch.Operands) is not null
                && !References.NeedsMake(branch.Operands),
            _ => !branch.Operands.Contains('$')
                && !References.NeedsMake($"$({branch.Operands})")
                && !(expander.Scope.Find(branch.Operands) is { IsRecursive: true } known && known.Value.Contains('$')),
        };

    /// <summary>Whether a comment is text, and neither a ruled line nor a commented-out assignment.</summary>
    private static bool IsProse(string comment) => comment.Any(char.IsLetter) && !SwitchedOff.IsMatch(comment);

    [GeneratedRegex(@"^[\w.]+\s*[:+?]?=|^DO NOT DELETE")]
    private static partial Regex SwitchedOff { get; }

    private void WarnOfUnexport(Place? place)
    {
        if (!IsSkipping)
            Warnings.Add(place, "commands get incr's whole environment; use 'unset' in those that must not");
    }

    private void TakePreamble(int leastLines)
    {
        if (time > 0 || Preamble is not [] || comments.Count < leastLines)
            return;
        Preamble.AddRange(comments);
        comments.Clear();
    }

    private StatementSite SiteOf(string text, Expander expander, bool takesComments = true)
    {
        TakePreamble(leastLines: 6);
        var scopes = Traversal.Chain(expander.Scope, scope => scope.Outer).SkipLast(1).Reverse();
        var site = new StatementSite(expander.Place, ++time)
        {
            Branch = branch,
            Bound = [.. scopes.SelectMany(scope => scope.Own.Values)],
            Comments = takesComments ? [.. comments] : [],
        };
        if (takesComments)
            comments.Clear();
        if (text.Contains(SpecialVariables.FilesRead, StringComparison.Ordinal))
            FilesRead[time] = expander.ValueOf(SpecialVariables.FilesRead);
        return site;
    }
}
