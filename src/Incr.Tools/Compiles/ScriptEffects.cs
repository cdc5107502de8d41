namespace Incr.Tools.Compiles;

/// <summary>What a script may do besides printing.</summary>
[Flags]
public enum ScriptEffects
{
    None = 0,

    /// <summary>A tool such as <c>cat</c> reads files.</summary>
    Reads = 1,

    /// <summary>
    /// It runs the toolchain, writes a depfile, or makes, moves or removes files without reading any.
    /// </summary>
    Builds = 1 << 1,

    /// <summary>It writes files of its own in another way, as <c>cp</c> does.</summary>
    Writes = 1 << 2,

    Unknown = 1 << 3,
}
