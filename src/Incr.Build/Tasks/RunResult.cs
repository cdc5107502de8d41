using System.Globalization;

namespace Incr.Build;

/// <summary>The value of a command that is not phony.</summary>
/// <param name="Outputs">As files: those that its rule names, and then its side files.</param>
/// <param name="Generated">
/// The names in its depfile that other commands made, and that have to be kept up to date for it.
/// </param>
/// <param name="Printed">Only for a command that gives text.</param>
/// <param name="Observed">How many of its step's facts came from observing it. They are the last.</param>
internal sealed record RunResult(ListValue Outputs, ListValue Generated, Text? Printed, int Observed)
{
    /// <returns>Null for a phony command, and in a dry run.</returns>
    public static RunResult? From(Expr value) =>
        value is ListValue { Items: [ListValue outputs, ListValue generated, ..] items }
            ? new(
                outputs,
                generated,
                items[^1] as Text,
                items is [_, _, ListValue { Items: [Text count] }, ..]
                && int.TryParse(count.Content, CultureInfo.InvariantCulture, out var number)
                    ? number
                    : 0
            )
            : null;

    public Fact[] ObservedAmong(Fact[] facts) => facts[Math.Max(facts.Length - Observed, 0)..];

    public IEnumerable<Fact> SidesOf(Command command) => Outputs.Items.Cast<Fact>().Skip(command.Outputs.Count);

    public ListValue ToValue() =>
        new([
            Outputs,
            Generated,
            .. Observed == 0 ? [] : (Value[])[ListValue.Of([$"{Observed}"])],
            .. Printed is null ? [] : (Value[])[Printed],
        ]);
}
