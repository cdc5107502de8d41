using System.Text.RegularExpressions;

namespace Incr.Convert;

/// <summary>
/// A Makefile's statements as they are written. Reading expands them and skips some, and leaves only the results; a
/// conversion needs the words.
/// </summary>
internal sealed partial class SyntaxTree : IStatementListener
{
    /// <summary>Beyond these, a nest of <c>$(if)</c> is harder to read than the one branch that matters.</summary>
    private const int MostNestedForks = 3,
        MostBranches = 6;

    private readonly List<string> comments = [];
    private Branch? branch;
    private int time;

    public List<WrittenAssignment> Assignments { get; } = [];

    public List<WrittenAssignment> TargetAssignments { get; } = [];

    public List<WrittenRule> Rules { get; } = [];

    /// <summary>Those that were reached.</summary>
    public List<Fork> Forks { get; } = [];

    public Remarks Remarks { get; } = new();

    /// <summary>The comment that the file opens with, if it belongs to no statement.</summary>
    public List<string> Preamble { get; } = [];

    /// <summary>By the time of each statement that asks for it, <c>MAKEFILE_LIST</c> as it was then.</summary>
    public Dictionary<int, string> FilesRead { get; } = [];

    private bool IsSkipping => branch is { IsTaken: false };

    /// <summary>Call it first, for any line outside a recipe.</summary>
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
        if (isComputed || assignment.Modifiers is not (Modifiers.None or Modifiers.Override) || name is ['.', ..])
            FreezeConditionals();
        var needsMake = References.NeedsMake(assignment.Value);
        if (needsMake)
            FreezeConditionals();
        if (isComputed && !IsSkipping)
        {
            var written = name;
            name = expander.Expand(name).Trim();
            Remarks.Add(expander.Place, $"the name '{written}' is computed; it is set as '{name}', as it is here");
        }

        var isKnown = needsMake && assignment.Operator == Operator.Expand && !IsSkipping;
        Assignments.Add(
            new(SiteOf(assignment.Value, expander), assignment with { Name = name })
            {
                Result = isKnown ? expander.Makefile.Globals.Find(name)?.Value : null,
            }
        );
    }

    public void AddConditional(string directive, string rest, bool isTaken, Expander expander)
    {
        if (directive == "endif")
        {
            branch = branch!.Fork.Site.Branch;
            return;
        }

        var fork = directive == "else" ? branch!.Fork : new Fork(SiteOf(rest, expander, takesComments: false));
        if (directive != "else" && !IsSkipping)
            Forks.Add(fork);
        var (test, operands) = directive == "else" ? Words.Split(rest) : (directive, rest);
        fork.Branches.Add(branch = new(fork, Conditionals.IsTest(test) ? test : "", operands.Trim(), isTaken));
        if (fork.Branches.Count > MostBranches || !CanBeAsked(branch, expander))
            FreezeConditionals();
        Freeze(branch.Around.Skip(MostNestedForks));
    }

    /// <summary>For a line that is neither an assignment nor a conditional, before it is carried out.</summary>
    public void AddDirective(string word, string rest, Expander expander)
    {
        var call = References.Pieces($"{word} {rest}".Trim()).ToList() is [var only] ? MakeReference.Parse(only) : null;
        if (call?.Function is "error" or "warning" or "info")
        {
            var wayOut = call.Function == "error" ? "put it in the variable that it guards" : "echo it in a rule";
            if (!IsSkipping || call.Function == "error")
                Remarks.Add(expander.Place, $"this $({call.Function}) is left out; {wayOut}");
            return;
        }

        FreezeConditionals();
        if (word == "unexport" && !IsSkipping)
            Remarks.Add(expander.Place, "commands get incr's whole environment; use 'unset' in those that must not");
    }

    /// <param name="line">Just read as a rule.</param>
    /// <param name="read">Null if it only set a target's variable, or expanded to nothing.</param>
    /// <param name="expander">For that line.</param>
    public void AddRule(Line line, RuleLine? read, Expander expander)
    {
        var header = new RuleHeader(line.Text, SiteOf(line.Text, expander), expander);
        if (read is not null)
            Rules.Add(header.AsRule(read.Recipe));
        else if (header.AsAssignment() is { } assignment)
            TargetAssignments.Add(assignment);
        else if (References.Mentions(line.Text).Intersect(["eval()", "call()", "foreach()"]).Any())
            Remarks.Add(line.Place, "what this line defines is written out as it is here; a task can do it for a list");
        else
            Remarks.Add(line.Place, "what this line does as it is read is left out; do it in a rule", unlessAny: true);
    }

    /// <summary>For a line that no <c>$(if)</c> can stand for.</summary>
    public void FreezeConditionals() => Freeze(branch?.Around ?? []);

    private static void Freeze(IEnumerable<Fork> forks)
    {
        foreach (var fork in forks)
            fork.IsFrozen = true;
    }

    /// <summary><c>ifdef</c> looks at a value before it is expanded, which a Buildfile cannot.</summary>
    private static bool CanBeAsked(Branch branch, Expander expander) =>
        branch.Test switch
        {
            "" => true,
            "ifeq" or "ifneq" => Conditionals.Compared(branch.Operands) is not null
                && !References.NeedsMake(branch.Operands),
            _ => !branch.Operands.Contains('$')
                && !References.NeedsMake($"$({branch.Operands})")
                && !(expander.Scope.Find(branch.Operands) is { IsRecursive: true } known && known.Value.Contains('$')),
        };

    /// <summary>Not a ruled line, and not a statement that has been switched off.</summary>
    private static bool IsProse(string comment) => comment.Any(char.IsLetter) && !SwitchedOff.IsMatch(comment);

    [GeneratedRegex(@"^[\w.]+\s*[:+?]?=|^DO NOT DELETE")]
    private static partial Regex SwitchedOff { get; }

    private void TakePreamble(int leastLines)
    {
        if (time > 0 || Preamble is not [] || comments.Count < leastLines)
            return;
        Preamble.AddRange(comments);
        comments.Clear();
    }

    private Site SiteOf(string text, Expander expander, bool takesComments = true)
    {
        TakePreamble(leastLines: 6);
        var bound = new List<Variable>();
        for (var scope = expander.Scope; scope.Outer is not null; scope = scope.Outer)
            bound.InsertRange(0, scope.Own.Values);
        var site = new Site(expander.Place, ++time)
        {
            Branch = branch,
            Bound = bound,
            Comments = takesComments ? [.. comments] : [],
        };
        if (takesComments)
            comments.Clear();
        if (text.Contains(ParsedMakefile.FilesRead, StringComparison.Ordinal))
            FilesRead[time] = expander.ValueOf(ParsedMakefile.FilesRead);
        return site;
    }
}
