namespace Incr.Buildfile.Expressions;

/// <summary>The functions that expand only the arguments they need. Only empty text is false.</summary>
internal static class ControlForms
{
    public static BuildfileFunction[] All { get; } =
    [
        new("if", 2, 3, If),
        new("and", 1, BuildfileFunction.Any, (expansion, call) => FirstOrLast(expansion, call, 0, stopsAtEmpty: true)),
        new("or", 1, BuildfileFunction.Any, (expansion, call) => FirstOrLast(expansion, call, 0, stopsAtEmpty: false)),
        new("foreach", 3, 3, ForEach),
        new("error", 1, 1, Error),
    ];

    private static Expr If(Expansion expansion, FunctionCall call) =>
        expansion
            .Of(call.Arguments[0])
            .Then(condition =>
                Expansion.TextOf(condition) switch
                {
                    var text when text.Contains(MarkedText.Ignored) => Undecided(expansion, call),
                    var text when UnknownWord.FirstIn(text) is { } unknown => unknown,
                    "" => call.Arguments is [_, _, var otherwise] ? expansion.Of(otherwise) : Text.Empty,
                    _ => expansion.Of(call.Arguments[1]),
                }
            );

    private static Expr FirstOrLast(Expansion expansion, FunctionCall call, int index, bool stopsAtEmpty)
    {
        // A loop for as long as the values are at hand, so that a long list of arguments takes no stack.
        var operand = expansion.Of(call.Arguments[index]);
        while (operand is Value ready && GoesOn(ready))
            operand = expansion.Of(call.Arguments[++index]);
        return operand.Then(value =>
            Expansion.TextOf(value).Contains(MarkedText.Ignored) ? Undecided(expansion, call)
            : GoesOn(value) ? FirstOrLast(expansion, call, index + 1, stopsAtEmpty)
            : value
        );

        bool GoesOn(Value value) =>
            index + 1 < call.Arguments.Length
            && Expansion.TextOf(value) is var text
            && (text == "") != stopsAtEmpty
            && !text.Contains(MarkedText.Ignored)
            && !UnknownWord.IsIn(text);
    }

    /// <summary>A choice by an ignored variable may go either way, so the key holds every argument.</summary>
    private static Expr Undecided(Expansion expansion, FunctionCall call) =>
        BuildfileFunction.Eagerly(expansion, call, texts => BuildfileFunction.Unapplied(call, texts));

    /// <summary>Expands something for each word of a list, and joins the results with spaces.</summary>
    public static Expr ForWords(Expansion expansion, string words, TermPosition position, Func<string, Expr> expand) =>
        expansion.Apply(
            Array.ConvertAll(MarkedText.Split(words), word => UnknownWord.FirstIn(word) ?? expand(word)),
            position,
            results => new Text(MarkedText.Join(results))
        );

    private static Expr ForEach(Expansion expansion, FunctionCall call) =>
        expansion.Apply(expansion.Of(call.Arguments[..2]), call.Position, texts =>
            TermParser.IsName(texts[0])
                ? ForWords(expansion, texts[1], call.Position, word =>
                    expansion.With(texts[0], word).Of(call.Arguments[2])
                )
                : throw new BuildException(
                    $"'foreach' takes a variable's name first, not '{MarkedText.Plain(texts[0])}'"
                )
        );

    /// <summary>
    /// <c>$(error)</c>. It does nothing while a key is expanded, which may take a branch that the command does not.
    /// </summary>
    private static Expr Error(Expansion expansion, FunctionCall call) =>
        BuildfileFunction.Eagerly(expansion, call, texts =>
            expansion.Ignored.Count > 0 ? Text.Empty : throw new BuildException(MarkedText.Plain(texts[0]))
        );
}
