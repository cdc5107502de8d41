namespace Incr.Build;

/// <summary>
/// A fault that the user can mend. The message gives the cause and the way out, in one lower-case line.
/// </summary>
public class BuildException(string message, Place? place = null) : ReductionException(message)
{
    public Place? Place { get; } = place;
}

/// <summary>An input that is absent now, but that an earlier goal's command might yet make.</summary>
internal sealed class MissingSourceException(string message, Place? place) : BuildException(message, place);
