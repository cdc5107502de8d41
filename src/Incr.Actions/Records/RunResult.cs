namespace Incr.Actions.Records;

/// <summary>The value of the <c>run</c> call of an action that is not phony.</summary>
/// <param name="Outputs">File facts for the outputs that the rule names, and then for the side files.</param>
/// <param name="Generated">The files in the depfile that other commands make, and that must be kept up to date.</param>
/// <param name="Printed">The standard output of an action that gives text; otherwise null.</param>
public sealed record RunResult(ListValue Outputs, ListValue Generated, Text? Printed)
{
    /// <summary>How many facts at the end of the record came from observing. They are too many to repeat.</summary>
    public int Observed { get; init; }

    /// <summary>The targets whose files the run was seen to use, and that must be kept up to date.</summary>
    public string[] Makers { get; init; } = [];

    /// <summary>Files in the project that the run changed, other than its outputs.</summary>
    public string[] Altered { get; init; } = [];

    /// <summary>The <c>$(shell)</c> calls whose answers went into the recipe.</summary>
    public RecordedProbe[] Probes { get; init; } = [];

    /// <summary>
    /// The variables that the recipe used and that came from the command line or the environment. With no
    /// prerequisites, those that its programs could have read count too.
    /// </summary>
    public string[] GivenVariables { get; init; } = [];

    /// <summary>A digest of the definitions on the build's command line; the default digest if it had none.</summary>
    public Digest Definitions { get; init; }

    /// <summary>False for a record in an older format, which does not tell a deploy from a compile.</summary>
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
        return seen is [_, _, _, ListValue probes, ListValue given, ..]
            ? result with
            {
                Probes = [.. probes.Items.Cast<ListValue>().Select(RecordedProbe.From)],
                GivenVariables = Texts(given),
                Definitions = seen[^1] is Text text ? Digest.Parse(text.Content)!.Value : default,
                WasClassified = true,
            }
            : result;

        static string[] Texts(ListValue list) => [.. list.Items.Select(text => $"{text}")];
    }

    public Fact[] ObservedAmong(Fact[] facts) => facts[Math.Max(facts.Length - Observed, 0)..];

    public IEnumerable<Fact> SideFilesOf(BuildAction action) => Outputs.Items.Cast<Fact>().Skip(action.Outputs.Count);

    public ListValue ToValue()
    {
        Value[] definitions = Definitions == default ? [] : [new Text($"{Definitions}")];
        var seen = new ListValue([
            new Text($"{Observed}"),
            ListValue.Of(Makers),
            ListValue.Of(Altered),
            new ListValue(Array.ConvertAll(Probes, probe => probe.ToValue())),
            ListValue.Of(GivenVariables),
            .. definitions,
        ]);
        return Printed is null ? new(Outputs, Generated, seen) : new(Outputs, Generated, seen, Printed);
    }
}
