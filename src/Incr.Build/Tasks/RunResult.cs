namespace Incr.Build;

/// <summary>The value of a command that is not phony.</summary>
/// <param name="Outputs">As files.</param>
/// <param name="Generated">
/// The names in its depfile that other commands made, and that have to be kept up to date for it.
/// </param>
/// <param name="Printed">Only for a command that gives text.</param>
internal sealed record RunResult(ListValue Outputs, ListValue Generated, Text? Printed)
{
    /// <returns>Null for a phony command, and in a dry run.</returns>
    public static RunResult? From(Expr value) =>
        value is ListValue { Items: [ListValue outputs, ListValue generated, ..] items }
            ? new(outputs, generated, items[^1] as Text)
            : null;

    public ListValue ToValue() => Printed is null ? new(Outputs, Generated) : new(Outputs, Generated, Printed);
}
