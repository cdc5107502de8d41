namespace Incr.Makefile;

/// <summary>A mistake in a Makefile.</summary>
/// <param name="cause">In the words that editors and scripts know from make.</param>
/// <param name="place">Null if it is on the command line.</param>
/// <param name="remedy">The way out.</param>
public sealed class MakefileException(string cause, Place? place, string? remedy = null)
    : BuildException(remedy is null ? cause : $"{cause}; {remedy}", place)
{
    public string Cause => cause;

    public string? Remedy => remedy;
}
