namespace Incr.Buildfile.Bounds;

/// <summary>
/// Limits on a Buildfile, which the manual lists. Each is far above real use, and low enough that a runaway file hits
/// it within seconds.
/// </summary>
internal static class Limits
{
    public const int FileBytes = 64 << 20;
    public const int YamlNesting = 100;

    /// <summary>A node takes a few hundred bytes of memory, and may be written in two, as in <c>[a,a,a]</c>.</summary>
    public const int YamlNodes = 4_000_000;

    public const int ListItems = 1_000_000;

    /// <summary>
    /// The characters that a file's aliases stand for, with <see cref="WeightOfANode"/> more for each node.
    /// </summary>
    public const int AliasExpansion = 100_000_000;

    public const int WeightOfANode = 16;
    public const int IncludeNesting = 100;

    /// <summary>How deeply function calls and variables may nest.</summary>
    public const int CallDepth = 500;

    public const int ValueLength = 32_000_000;

    /// <summary>
    /// The steps to expand one value: each call, variable and <see cref="CharactersPerStep"/> characters is one.
    /// </summary>
    public const int ExpansionSteps = 20_000_000;

    public const int CharactersPerStep = 16;

    /// <summary>How deeply task calls may nest.</summary>
    public const int TaskDepth = 10_000;

    /// <summary>How many nested task calls may wait for a command, which takes a thousand times as long.</summary>
    public const int WaitingDepth = 1_000;

    /// <summary>How many different task calls one build may make.</summary>
    public const int TaskCalls = 2_000_000;
}
