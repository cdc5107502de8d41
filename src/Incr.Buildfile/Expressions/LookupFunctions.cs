namespace Incr.Buildfile.Expressions;

/// <summary><c>var</c>, <c>env</c> and <c>shell</c>: the functions that look a value up.</summary>
internal static class LookupFunctions
{
    public static BuildfileFunction Var { get; } =
        new("var", 1, 2, (expansion, call) =>
            ByName(expansion, call, name =>
                expansion.Variable(name, call.Position)
                ?? Default(expansion, call)
                ?? throw expansion.Undefined(name, call.Position)
            )
        );

    public static BuildfileFunction Env { get; } =
        new("env", 1, 2, (expansion, call) =>
            ByName(expansion, call, name =>
                expansion.Ignored.Contains(name)
                    ? new Text(MarkedText.Ignored + name)
                    : expansion
                        .Project.Variable(name)
                        .Then(found =>
                            ((ListValue)found).Items is [var value] ? value : Default(expansion, call) ?? Text.Empty
                        )
            )
        );

    public static BuildfileFunction[] All { get; } = [Var, Env, BuildfileFunction.ReadingFiles("shell", 1, 1, Probe)];

    private static Expr ByName(Expansion expansion, FunctionCall call, Func<string, Expr> find) =>
        expansion
            .Of(call.Arguments[0])
            .Then(value =>
                Expansion.TextOf(value) is var name && name.Contains(MarkedText.Ignored)
                    ? BuildfileFunction.Unapplied(call, [name])
                    : UnknownWord.FirstIn(name) ?? find(MarkedText.Plain(name))
            );

    private static Expr? Default(Expansion expansion, FunctionCall call) =>
        call.Arguments is [_, var otherwise] ? expansion.Of(otherwise) : null;

    private static Expr Probe(Expansion expansion, FunctionCall call, string[] texts) =>
        expansion
            .Project.Queries.Probe(expansion.Project.Shell, ShellQuoting.Render(texts[0]), () => call.Position.Place)
            .Then(output => new Text(
                MarkedText
                    .Sanitize(Expansion.TextOf(output))
                    .TrimEnd('\n', '\r')
                    .Replace("\r\n", " ")
                    .Replace('\n', ' ')
            ));
}
