namespace Incr.Buildfile.Yaml;

/// <summary>A Buildfile as YAML, and what is known of its rules.</summary>
/// <param name="Root">The document.</param>
/// <param name="Meaning">A digest of it that comments and layout do not change.</param>
internal sealed record Parsed(YamlNode Root, Digest Meaning)
{
    /// <summary>In order.</summary>
    public ScalarSpan[] LongScalars { get; init; } = [];

    /// <summary>
    /// Null unless it comes from the shelf. It tells of a rule, by number, whether that is plain, and then where its
    /// deps are.
    /// </summary>
    public Func<int, Place?>? PlainRules { get; init; }
}
