using System.Globalization;

namespace Incr.Actions.Records;

/// <summary>The value of a command that is not phony.</summary>
/// <param name="Outputs">As files: those that its rule names, and then its side files.</param>
/// <param name="Generated">
/// The names in its depfile that other commands made, and that have to be kept up to date for it.
/// </param>
/// <param name="Printed">Only for a command that gives text.</param>
public sealed record RunResult(ListValue Outputs, ListValue Generated, Text? Printed)
{
    /// <summary>
    /// How many of its step's facts came from observing it. They are the last, and are too many to be listed again.
    /// </summary>
    public int Observed { get; init; }

    /// <summary>As <see cref="Generated"/>: the targets whose files it was seen to use.</summary>
    public string[] Makers { get; init; } = [];

    /// <summary>Files of the project that it changed, other than its outputs.</summary>
    public string[] Altered { get; init; } = [];

    /// <summary>For a Makefile's recipe: the <c>$(shell)</c> calls whose answers went into it.</summary>
    public RecordedProbe[] Probes { get; init; } = [];

    /// <summary>
    /// For a Makefile's target with no prerequisites: the variables that it used and that came from the command line or
    /// the environment.
    /// </summary>
    public string[] Given { get; init; } = [];

    /// <summary>False if it was stored by an incr that did not tell a deploy from a compile.</summary>
    public bool WasClassified { get; private init; } = true;

    /// <returns>Null for a phony command, and in a dry run.</returns>
    public static RunResult? From(Expr value)
    {
        if (value is not ListValue { Items: [ListValue outputs, ListValue generated, ..] items })
            return null;
        var result = new RunResult(outputs, generated, items[^1] as Text) { WasClassified = false };
        if (items is not [_, _, ListValue { Items: [Text count, ListValue makers, ListValue altered, ..] seen }, ..])
            return result;

        result = result with
        {
            Observed = int.Parse(count.Content, CultureInfo.InvariantCulture),
            Makers = Texts(makers),
            Altered = Texts(altered),
        };
        return seen is [_, _, _, ListValue probes, ListValue given]
            ? result with
            {
                Probes = [.. probes.Items.Cast<ListValue>().Select(RecordedProbe.From)],
                Given = Texts(given),
                WasClassified = true,
            }
            : result;

        static string[] Texts(ListValue list) => [.. list.Items.Select(text => $"{text}")];
    }

    public Fact[] ObservedAmong(Fact[] facts) => facts[Math.Max(facts.Length - Observed, 0)..];

    public IEnumerable<Fact> SidesOf(BuildAction action) => Outputs.Items.Cast<Fact>().Skip(action.Outputs.Count);

    public ListValue ToValue()
    {
        var seen = new ListValue(
            new Text($"{Observed}"),
            ListValue.Of(Makers),
            ListValue.Of(Altered),
            new ListValue(Array.ConvertAll(Probes, probe => probe.ToValue())),
            ListValue.Of(Given)
        );
        return Printed is null ? new(Outputs, Generated, seen) : new(Outputs, Generated, seen, Printed);
    }
}
