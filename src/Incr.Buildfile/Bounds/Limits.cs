namespace Incr.Buildfile.Bounds;

/// <summary>
/// Each is far above real use, and low enough that passing it is noticed within seconds. The manual lists them.
/// </summary>
internal static class Limits
{
    public const int FileBytes = 64 << 20;
    public const int YamlNesting = 100;

    /// <summary>
    /// The characters that a file's aliases stand for, with <see cref="WeightOfANode"/> more for each node.
    /// </summary>
    public const int AliasExpansion = 100_000_000;

    public const int WeightOfANode = 16;
    public const int IncludeNesting = 100;

    /// <summary>Function calls and variables, one within another.</summary>
    public const int CallDepth = 500;

    public const int ValueLength = 32_000_000;

    /// <summary>
    /// For one value. A step is a call, a variable, or <see cref="CharactersPerStep"/> characters handled.
    /// </summary>
    public const int ExpansionSteps = 20_000_000;

    public const int CharactersPerStep = 16;

    /// <summary>Calls of tasks, each in the text of the one before.</summary>
    public const int TaskDepth = 10_000;

    /// <summary>Of those, the ones that wait for a command, which takes a thousand times as long.</summary>
    public const int WaitingDepth = 1_000;

    /// <summary>Different calls of tasks in one build.</summary>
    public const int TaskCalls = 2_000_000;
}
