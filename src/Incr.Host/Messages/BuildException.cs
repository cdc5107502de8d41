namespace Incr.Host.Messages;

/// <summary>
/// A fault that the user can mend. The message gives the cause and the way out, in one lower-case line.
/// </summary>
public class BuildException(string message, Place? place = null) : ReductionException(message)
{
    public Place? Place { get; } = place;

    /// <summary>If there are none, the chain of calls that led to the fault is given.</summary>
    public IReadOnlyList<Note>? Notes { get; set; }
}

/// <summary>A limit is passed. It ends all expansion, since whatever is going on may go on in many places.</summary>
public sealed class LimitException(string message, Place? place = null) : BuildException(message, place);
