namespace Incr.Host.Messages;

/// <summary>
/// A fault that the user can mend. The message gives the cause and the way out, in one lower-case line.
/// </summary>
public class BuildException(string message, Place? place = null) : ReductionException(message)
{
    public Place? Place { get; } = place;

    /// <summary>
    /// Other places that have a part in the fault. If null, the chain of calls that led to it is shown.
    /// </summary>
    public IReadOnlyList<Note>? Notes { get; set; }
}

/// <summary>It stops all expansion at once, since the same runaway may exceed the limit in many rules.</summary>
public sealed class LimitException(string message, Place? place = null) : BuildException(message, place);
