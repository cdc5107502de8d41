namespace Incr.Ninja.Options;

/// <summary>What to read, and how to treat it.</summary>
/// <param name="File">The top manifest, relative to the build folder.</param>
public sealed record NinjaRequest(string File)
{
    public const string UsualFile = "build.ninja";

    /// <summary>Whether there is no store, so that each edge is judged as ninja would judge it.</summary>
    public bool GoesByTimes { get; init; }

    public bool KeepsResponseFiles { get; init; }

    public bool KeepsDepfiles { get; init; }

    /// <summary>Whether a phony edge that has itself as an input is an error, and not a warning.</summary>
    public bool RefusesPhonyCycles { get; init; }
}
