namespace Incr.Platform.Common;

/// <summary>incr's own standard output and standard error, and what is at their other end.</summary>
public abstract class Terminal(IReadOnlyDictionary<string, string> environment)
{
    protected const int UsualWidth = 80;

    /// <summary>Whether any standard stream is a terminal.</summary>
    public abstract bool IsAttached { get; }

    public abstract bool StreamsAreOneFile { get; }

    public abstract int Width { get; }

    /// <summary>
    /// Whether a write to standard output has failed for another cause than that its reader has gone.
    /// </summary>
    public virtual bool HasLostOutput => false;

    /// <summary>Whether a line of standard output can be drawn again in place.</summary>
    public bool CanRedraw => IsCapable && IsTerminal(isError: false);

    /// <summary>Whether messages on standard error should be coloured.</summary>
    public bool WantsColour =>
        IsCapable && IsTerminal(isError: true) && environment.GetValueOrDefault("NO_COLOR", "") == "";

    private bool IsCapable => environment.GetValueOrDefault("TERM") != "dumb";

    /// <summary>It never fails, since a closed pipe is no reason to stop building.</summary>
    public abstract void Write(bool isError, ReadOnlySpan<byte> bytes);

    public abstract bool IsTerminal(bool isError);

    /// <summary>
    /// Keeps standard output for one document. All else that is printed goes to standard error from here on.
    /// </summary>
    public abstract Stream ReserveOutput();
}
