namespace Incr.Build;

/// <summary>The value of a command that makes files.</summary>
/// <param name="Outputs">As files.</param>
/// <param name="Generated">
/// The names in its depfile that other commands made, and that have to be kept up to date for it.
/// </param>
internal sealed record RunResult(ListValue Outputs, ListValue Generated)
{
    /// <returns>Null for a phony command, and in a dry run.</returns>
    public static RunResult? From(Expr value) =>
        value is ListValue { Items: [ListValue outputs, ListValue generated] } ? new(outputs, generated) : null;

    public ListValue ToValue() => new(Outputs, Generated);
}
