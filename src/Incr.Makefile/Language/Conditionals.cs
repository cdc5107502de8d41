namespace Incr.Makefile.Language;

/// <summary>The stack of <c>ifeq</c> and <c>ifdef</c> conditionals that are open in one file or <c>eval</c>.</summary>
internal sealed class Conditionals
{
    private readonly Stack<Conditional> open = [];

    private enum State
    {
        /// <summary>No branch has been taken yet.</summary>
        Waiting,

        Taking,

        /// <summary>An earlier branch was taken, or the whole conditional lies in a skipped branch.</summary>
        Done,
    }

    public bool IsSkipping => open.TryPeek(out var innermost) && innermost.State != State.Taking;

    /// <summary>Carries out a line that opens, continues or ends a conditional; false for any other line.</summary>
    public bool TryTake(string directive, string rest, Expander expander)
    {
        if (IsTest(directive))
        {
            open.Push(new(IsSkipping ? State.Done : StateAfter(directive, rest, expander), expander.Place));
            return true;
        }

        if (directive is not ("else" or "endif"))
            return false;
        if (!open.TryPop(out var innermost))
            throw expander.Error($"extraneous '{directive}'", "no conditional is open here");
        if (directive == "else")
            open.Push(Otherwise(innermost, rest, expander));
        else
            WarnOfMore(rest, directive, expander);
        return true;
    }

    public void CheckClosed()
    {
        if (open.TryPeek(out var innermost))
            throw new MakefileException("missing 'endif'", innermost.Place, "this conditional is never closed");
    }

    public static void WarnOfMore(string rest, string directive, Expander expander)
    {
        if (!Words.IsBlank(rest))
            expander.Warn($"extraneous text after '{directive}' directive");
    }

    public static bool IsTest(string word) => word is "ifdef" or "ifndef" or "ifeq" or "ifneq";

    /// <summary>The two unexpanded sides of an <c>ifeq</c> and the text after them; null if it is malformed.</summary>
    public static (string Left, string Right, string After)? Compared(string operands) =>
        operands.StartsWith('(') ? InBrackets(operands) : InQuotes(operands);

    private static Conditional Otherwise(Conditional conditional, string rest, Expander expander)
    {
        if (conditional.HasElse)
            throw expander.Error("only one 'else' per conditional");
        var (test, operands) = Words.Split(rest);
        if (!IsTest(test))
            WarnOfMore(rest, "else", expander);
        var state =
            conditional.State != State.Waiting ? State.Done
            : IsTest(test) ? StateAfter(test, operands, expander)
            : State.Taking;
        return conditional with { State = state, HasElse = rest == "" };
    }

    private static State StateAfter(string test, string operands, Expander expander)
    {
        var holds = test is "ifdef" or "ifndef" ? IsDefined(operands, expander) : AreEqual(test, operands, expander);
        return holds == test is "ifdef" or "ifeq" ? State.Taking : State.Waiting;
    }

    private static bool IsDefined(string operand, Expander expander) =>
        Words.Split(expander.Expand(operand)) is (var name, "")
            ? expander.Scope.Find(name) is { Value: not "" }
            : throw Invalid(expander, "give one name");

    private static bool AreEqual(string test, string operands, Expander expander)
    {
        var (left, right, rest) = Compared(operands) ?? throw Invalid(expander, $"write {test} (one,other)");
        var areEqual = expander.Expand(left) == expander.Expand(right);
        WarnOfMore(rest, test, expander);
        return areEqual;
    }

    /// <summary>Parses <c>(a,b)</c>. Space is dropped around the comma, but not next to the brackets.</summary>
    private static (string, string, string)? InBrackets(string text)
    {
        var end = Syntax.EndOfBracket(text, 0);
        for (var at = 1; at < end; at = text[at] == '(' ? Syntax.EndOfBracket(text, at) + 1 : at + 1)
        {
            if (text[at] == ',')
                return (text[1..at].TrimEnd(' ', '\t'), text[(at + 1)..end].TrimStart(Words.Space), text[(end + 1)..]);
        }

        return null;
    }

    private static (string, string, string)? InQuotes(string text) =>
        Quoted(text) is var (left, next) && Quoted(next.TrimStart(Words.Space)) is var (right, rest)
            ? (left, right, rest)
            : null;

    private static (string Inside, string After)? Quoted(string text) =>
        text is ['"' or '\'', ..] && text.IndexOf(text[0], 1) is >= 0 and var end
            ? (text[1..end], text[(end + 1)..])
            : null;

    private static MakefileException Invalid(Expander expander, string remedy) =>
        expander.Error("invalid syntax in conditional", remedy);

    private readonly record struct Conditional(State State, Place? Place, bool HasElse = false);
}
