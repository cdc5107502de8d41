using System.Text.Json.Nodes;
using Json.Schema;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace Incr.Tests.Insight;

/// <summary>The schema and the reader have to agree.</summary>
public sealed class SchemaTests
{
    private static readonly string Text = File.ReadAllText(
        Path.Join(Scratch.Repository, "share/buildfile.schema.json")
    );

    public static TheoryData<string> Examples =>
        [
            .. Directory
                .GetDirectories(Path.Join(Scratch.Repository, "examples"))
                .Select(folder => $"examples/{Path.GetFileName(folder)}")
                .Append("."),
        ];

    [Theory]
    [InlineData("zzzzzzzz:", "")]
    [InlineData("settings: {zzzzzzzz: 1}", "properties/settings")]
    [InlineData("rules: {a: {zzzzzzzz: 1}}", "definitions/rule")]
    [InlineData("tasks: {a: {zzzzzzzz: 1}}", "definitions/task")]
    public void It_has_just_the_keys_that_the_reader_offers(string buildfile, string place)
    {
        var offered = new FakeProject(buildfile).Refuses().Split("use one of ")[1].Split(", ");
        var part = place
            .Split('/', StringSplitOptions.RemoveEmptyEntries)
            .Aggregate(JsonNode.Parse(Text)!, (node, key) => node[key]!);

        Assert.Equal(offered.Order(), part["properties"]!.AsObject().Select(key => key.Key).Order());
    }

    [Theory]
    [MemberData(nameof(Examples))]
    public void It_accepts_each_example(string folder) =>
        Assert.True(IsValid(File.ReadAllText(Path.Join(Scratch.Repository, folder, "Buildfile.yaml"))));

    [Theory]
    [InlineData("a:")]
    [InlineData("a: {run: [x, [y]], deps: [], after: '', x-note: [1]}")]
    [InlineData("a: {run: x, phony: yes, retries: 2, timeout: 30, pool: console, env: {A: [b, c], N: 1}}")]
    [InlineData("a: {run: x, always: $(eq 1,1), check: shallow, cache: false, vars: {A: 1.10}}")]
    [InlineData("a: {<<: {run: x}, fingerprint: {'%.so': nm $<}, doc: Text}")]
    [InlineData("a: x")]
    [InlineData("a: [x]")]
    [InlineData("a: {run: {x: y}}")]
    [InlineData("a: {run: x, phony: maybe}")]
    [InlineData("a: {run: x, retries: -1}")]
    [InlineData("a: {run: x, check: deep}")]
    [InlineData("a: {run: x, depfile: [b, c]}")]
    [InlineData("a: {run: x, env: [A]}")]
    [InlineData("a: {run: x, vars: {A: {b: c}}}")]
    [InlineData("a: {run: x, params: [p]}")]
    [InlineData("a:\nsettings: {jobs: many}")]
    [InlineData("a:\nsettings: {jobs: 2, strict: true, unobserved: [logs]}\npools: {link: 1}\nx-a: {b: c}")]
    [InlineData("a:\npools: [link]")]
    [InlineData("a:\ntasks: {t: {params: [p], value: $(p)}}\ndefault: a")]
    public void It_refuses_a_shape_just_if_the_reader_does(string rest)
    {
        var buildfile = $"rules:\n  {rest}";

        Assert.Equal(new FakeProject(buildfile).DryRun().Succeeded, IsValid(buildfile));
    }

    private static bool IsValid(string buildfile)
    {
        var yaml = new YamlStream();
        yaml.Load(new StringReader(buildfile));
        return JsonSchema.FromText(Text).Evaluate(AsJson(yaml.Documents[0].RootNode)).IsValid;
    }

    /// <summary>As an editor reads it, for which a plain scalar may be a number or a truth value.</summary>
    private static JsonNode? AsJson(YamlNode node) =>
        node switch
        {
            YamlMappingNode map => new JsonObject(
                map.Select(entry => KeyValuePair.Create($"{entry.Key}", AsJson(entry.Value)))
            ),
            YamlSequenceNode list => new JsonArray([.. list.Select(AsJson)]),
            YamlScalarNode { Style: ScalarStyle.Plain, Value: "" } => null,
            YamlScalarNode { Style: ScalarStyle.Plain, Value: var text } when bool.TryParse(text, out var truth) =>
                truth,
            YamlScalarNode { Style: ScalarStyle.Plain, Value: var text } when decimal.TryParse(text, out var number) =>
                number,
            _ => $"{node}",
        };
}
