namespace Incr.Buildfile.Yaml;

/// <summary>A Buildfile as YAML nodes, freshly parsed or from the <see cref="ParseCache"/>.</summary>
/// <param name="Meaning">A digest of the nodes, which comments and layout do not change.</param>
internal sealed record ParsedYaml(YamlNode Root, Digest Meaning)
{
    /// <summary>The scalars that span several lines, in the order of the text.</summary>
    public ScalarSpan[] LongScalars { get; init; } = [];

    /// <summary>
    /// Null unless this comes from the cache. Given a rule's index, it gives the place of the rule's deps if the rule
    /// is plain, which means that loading need not check it again. Otherwise it gives null.
    /// </summary>
    public Func<int, Place?>? PlainRules { get; init; }
}
