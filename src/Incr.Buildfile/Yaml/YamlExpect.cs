namespace Incr.Buildfile.Yaml;

/// <summary>Reads a node as the mapping, scalar or list that is expected, or throws an error with advice.</summary>
internal static class YamlExpect
{
    /// <param name="node">A mapping; or null or empty, for no entries.</param>
    /// <param name="expected">Completes the message "expected ...".</param>
    public static IReadOnlyList<YamlEntry> Entries(YamlNode? node, string expected) =>
        node is Mapping mapping ? mapping.Entries
        : node is null or { IsEmpty: true } ? []
        : throw new BuildException($"expected {expected}", node.Place);

    /// <summary>Keys that start with <c>x-</c> are passed over, so that they can hold anchors.</summary>
    public static Dictionary<string, YamlEntry> Keys(YamlNode? node, string[] known, string noun, string expected)
    {
        var entries = new Dictionary<string, YamlEntry>();
        foreach (var entry in Entries(node, expected))
        {
            var key = entry.Key.Text;
            if (known.Contains(key))
            {
                entries[key] = entry;
            }
            else if (!key.StartsWith("x-", StringComparison.Ordinal))
            {
                throw new BuildException(
                    $"unknown {noun} '{key}'{Spelling.Suggest(key, known, $"; use one of {string.Join(", ", known)}")}",
                    entry.Key.Place
                );
            }
        }

        return entries;
    }

    public static YamlNode? ValueOf(this Dictionary<string, YamlEntry> keys, string key) =>
        keys.GetValueOrDefault(key).Value;

    public static Scalar Scalar(YamlNode node) =>
        node switch
        {
            Scalar scalar => scalar,
            Sequence => throw new BuildException(
                "expected one value, not a list; if it starts with '[', put it in quotes",
                node.Place
            ),
            _ => throw new BuildException(
                "expected text, but YAML reads ': ' or '{' as a mapping; put the text in quotes",
                node.Place
            ),
        };

    /// <summary>A list within a list is spliced in, so that an alias can stand among other items.</summary>
    public static IEnumerable<Scalar> Scalars(YamlNode node) =>
        node is Sequence sequence ? sequence.Items.SelectMany(Scalars) : [Scalar(node)];
}
