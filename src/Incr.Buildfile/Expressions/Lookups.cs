namespace Incr.Buildfile.Expressions;

/// <summary><c>var</c>, <c>env</c> and <c>shell</c>: the functions that look a value up.</summary>
internal static class Lookups
{
    public static BuildfileFunction Var { get; } =
        new("var", 1, 2, (expansion, call) =>
            ByName(expansion, call, name =>
                expansion.Variable(name, call.Spot)
                ?? Default(expansion, call)
                ?? throw expansion.Undefined(name, call.Spot)
            )
        );

    public static BuildfileFunction Env { get; } =
        new("env", 1, 2, (expansion, call) =>
            ByName(expansion, call, name =>
                expansion.Ignored.Contains(name)
                    ? new Text(WordValues.Ignored + name)
                    : expansion
                        .Surroundings.Variable(name)
                        .Then(found =>
                            ((ListValue)found).Items is [var value] ? value : Default(expansion, call) ?? Text.Empty
                        )
            )
        );

    public static BuildfileFunction[] All { get; } =
    [Var, Env, BuildfileFunction.Looking("shell", 1, 1, Probe).WithFreeText()];

    private static Expr ByName(Expansion expansion, FunctionCall call, Func<string, Expr> find) =>
        expansion
            .Of(call.Arguments[0])
            .Then(value =>
                Expansion.TextOf(value) is var name && name.Contains(WordValues.Ignored)
                    ? BuildfileFunction.Unapplied(call, [name])
                    : Unknown.Among(name) ?? find(WordValues.Plain(name))
            );

    private static Expr? Default(Expansion expansion, FunctionCall call) =>
        call.Arguments is [_, var otherwise] ? expansion.Of(otherwise) : null;

    private static Expr Probe(Expansion expansion, FunctionCall call, string[] texts) =>
        expansion
            .Surroundings.Queries.Probe(expansion.Surroundings.Shell, ShellQuoting.Render(texts[0]), () =>
                call.Spot.Place
            )
            .Then(output => new Text(
                WordValues.Admit(Expansion.TextOf(output)).TrimEnd('\n', '\r').Replace("\r\n", " ").Replace('\n', ' ')
            ));
}
