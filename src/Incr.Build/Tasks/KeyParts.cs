namespace Incr.Build;

/// <summary>
/// What a command's result rests on and is known before it runs. These are the arguments of its call, and so its key.
/// </summary>
internal sealed record KeyParts(
    Text Target,
    Value Scripts,
    ListValue Inputs,
    ListValue Tools,
    ListValue Variables,
    MapValue Environment,
    MapValue Keys
)
{
    public static KeyParts From(IReadOnlyList<Value> values) =>
        new(
            (Text)values[0],
            values[1],
            (ListValue)values[2],
            (ListValue)values[3],
            (ListValue)values[4],
            (MapValue)values[5],
            (MapValue)values[6]
        );

    public Value[] ToValues() => [Target, Scripts, Inputs, Tools, Variables, Environment, Keys];
}
