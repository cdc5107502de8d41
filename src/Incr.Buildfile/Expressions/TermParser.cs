namespace Incr.Buildfile.Expressions;

/// <summary>Parses the expressions in one scalar.</summary>
/// <param name="here">What <c>$(HERE)</c> stands for.</param>
/// <param name="onCall">Is called with each function call that is parsed.</param>
internal sealed class TermParser(Scalar scalar, string here, Action<FunctionCall> onCall)
{
    public const string Here = "HERE";

    private static readonly SearchValues<char> NameEnders = SearchValues.Create(" \t\n$():=,");

    private readonly string text = scalar.Text;
    private int at;
    private int depth;

    private enum Until
    {
        End,
        Closer,
        Comma,
        SpacedComma,
        Equals,
    }

    /// <summary>
    /// Whether <c>$?</c> means the added inputs, as under <c>append</c>. Otherwise it is left for the shell.
    /// </summary>
    public bool HasAdded { get; init; }

    public static bool IsName(string name) =>
        name != "" && !name.AsSpan().ContainsAny(NameEnders) && !AutomaticValues.IsOne(name);

    /// <param name="percentIsStem">Whether a <c>%</c> outside any expression stands for <c>$*</c>.</param>
    public Term Parse(bool percentIsStem) =>
        text.AsSpan().ContainsAny('$', '%') ? ParseText(Until.End, percentIsStem) : new Literal(text);

    private Term ParseText(Until until, bool percentIsStem = false)
    {
        var (terms, literal, parentheses) = (new List<Term>(), new StringBuilder(), 0);
        var isArgument = until != Until.End;
        while (isArgument && at < text.Length && char.IsWhiteSpace(text[at]))
            at++;
        while (at < text.Length && (parentheses > 0 || !Ends(until)))
        {
            var term =
                text[at] == '$' ? ParseDollar()
                : percentIsStem && text[at] == '%' ? new Reference("*", new TermPosition(scalar, at++))
                : null;
            if (term is null)
            {
                if (text[at] is '(' or ')')
                    parentheses += text[at] == '(' ? 1 : -1;
                literal.Append(text[at++]);
                continue;
            }

            EndLiteral();
            terms.Add(term);
        }

        while (isArgument && literal.Length > 0 && char.IsWhiteSpace(literal[^1]))
            literal.Length--;
        EndLiteral();
        return terms switch
        {
            [] => Literal.Empty,
            [var only] => only,
            _ => new Concatenation([.. terms], new TermPosition(scalar)),
        };

        void EndLiteral()
        {
            if (literal.Length > 0)
                terms.Add(new Literal(literal.ToString()));
            literal.Clear();
        }
    }

    private bool Ends(Until until) =>
        text[at] switch
        {
            ')' => until != Until.End,
            ',' => until == Until.Comma || (until == Until.SpacedComma && IsSpaceAt(at + 1)),
            '=' => until == Until.Equals,
            _ => false,
        };

    private bool IsSpaceAt(int index) => index < text.Length && char.IsWhiteSpace(text[index]);

    /// <returns>Null if the dollar sign is literal text.</returns>
    private Term? ParseDollar()
    {
        var position = new TermPosition(scalar, at);
        switch (text.AsSpan(at + 1))
        {
            case ['$', ..]:
                at++;
                return null;
            case [('@' or '<' or '^' or '*') and var automatic, ..]:
                at += 2;
                return new Reference($"{automatic}", position);
            case ['?', ..] when HasAdded:
                at += 2;
                return new Reference(AutomaticValues.Added, position);
            case ['(', not '(', ..] or ['(']:
                at += 2;
                if (++depth > Limits.CallDepth)
                    throw TooDeep(position);
                var term = ParseExpression(position);
                depth--;
                return at++ < text.Length ? term : throw Unclosed(position);
            default:
                return null;
        }
    }

    private static BuildException TooDeep(TermPosition position) =>
        new($"expressions are nested past the limit of {Limits.CallDepth}", position.Place);

    private static BuildException Unclosed(TermPosition position) =>
        new("this '$(' is not closed; add ')', or write '$$(' if it is for the shell", position.Place);

    /// <summary>Parses what follows <c>$(</c>, and stops at the closing parenthesis.</summary>
    private Term ParseExpression(TermPosition position)
    {
        var name = ParseName();
        if (at == text.Length)
            throw Unclosed(position);
        if (text[at] == ')')
            return Variable(name, position);
        if (IsSpaceAt(at) && name is Literal { Value.Content: not "" and var function })
            return ParseCall(FunctionTable.Find(function) ?? TaskFunctions.CallOf(function), position);

        if (text[at++] == ':' && ParseText(Until.Equals) is var from && at < text.Length && text[at++] == '=')
        {
            Term[] arguments = [from, ParseText(Until.Closer), Variable(name, position)];
            return new FunctionCall(WordFunctions.Substitution, arguments, position);
        }

        throw new BuildException(
            "expected $(NAME), $(NAME:from=to) or $(function arguments); write '$$(' if it is for the shell",
            position.Place
        );
    }

    private Term ParseName()
    {
        List<Term> terms = [ParsePlainPart()];
        while (text.AsSpan(at) is ['$', not '$', ..] && ParseDollar() is { } computed)
            terms.AddRange(computed, ParsePlainPart());
        return terms is [var only] ? only : new Concatenation([.. terms], new TermPosition(scalar));

        Literal ParsePlainPart()
        {
            var start = at;
            at = text.AsSpan(start).IndexOfAny(NameEnders) is >= 0 and var length ? start + length : text.Length;
            return new Literal(text[start..at]);
        }
    }

    private Term Variable(Term name, TermPosition position) =>
        name switch
        {
            Literal { Value.Content: Here } => new Literal(MarkedText.OfName(here)),
            Literal literal => new Reference(literal.Value.Content, position),
            _ => new FunctionCall(LookupFunctions.Var, [name], position),
        };

    private FunctionCall ParseCall(BuildfileFunction function, TermPosition position)
    {
        List<Term> arguments = [ParseText(function.TakesFreeText ? Until.Closer : Until.Comma)];
        var until = IsSpaceAt(at + 1) ? Until.SpacedComma : Until.Comma;
        while (at < text.Length && text[at] == ',')
        {
            at++;
            arguments.Add(ParseText(until));
        }

        if (at == text.Length)
            throw Unclosed(position);
        var call = new FunctionCall(function, [.. arguments], position) { IsSpaced = until == Until.SpacedComma };
        function.CheckCount(call);
        onCall(call);
        return call;
    }
}
