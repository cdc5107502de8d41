namespace Incr.Makefile.Lexing;

/// <summary>An error in a Makefile, or on its command line if the place is null.</summary>
/// <param name="cause">Worded as editors and scripts know it from make.</param>
/// <param name="remedy">A hint on how to fix it.</param>
public sealed class MakefileException(string cause, Place? place = null, string? remedy = null)
    : BuildException(remedy is null ? cause : $"{cause}; {remedy}", place)
{
    public string Cause => cause;

    public string? Remedy => remedy;
}
