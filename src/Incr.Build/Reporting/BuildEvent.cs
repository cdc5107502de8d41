namespace Incr.Build;

/// <summary>
/// Something that happened in a build. Events are reported one at a time, on the thread that owns the graph.
/// </summary>
public abstract record BuildEvent;

public sealed record CommandStarted(Command Command, Progress Progress) : BuildEvent;

/// <param name="Command">What ran.</param>
/// <param name="Progress">Counting this command.</param>
/// <param name="Output">All that it printed.</param>
/// <param name="Fault">Null if it succeeded, or if the build was interrupted.</param>
public sealed record CommandFinished(Command Command, Progress Progress, CommandOutput Output, CommandFault? Fault)
    : BuildEvent
{
    public bool WasInterrupted { get; init; }

    /// <summary>Its outputs came from the cache, and so did what it printed.</summary>
    public bool WasRestored { get; init; }
}

/// <summary>Another build is running this command, and this one waits for it.</summary>
public sealed record CommandAwaited(Command Command) : BuildEvent;

/// <summary>In a dry run: a command that would run, and why.</summary>
public sealed record CommandDue(Command Command, Lazy<IReadOnlyList<string>> Reasons) : BuildEvent;

/// <param name="Changed">The paths that set it off; none for the first.</param>
public sealed record RoundStarted(IReadOnlyList<string> Changed) : BuildEvent;

/// <summary>Not reported for a round that gave way to another.</summary>
public sealed record RoundEnded(BuildResult Result, TimeSpan Duration) : BuildEvent;

public sealed record ProbePrinted(string ErrorOutput) : BuildEvent;

public sealed record Warning(string Message, Place? Place = null) : BuildEvent;

public sealed record Error(string Message, Place? Place = null) : BuildEvent
{
    public IReadOnlyList<Note> Notes { get; init; } = [];
}

/// <summary>Another place that has a part in an error.</summary>
public sealed record Note(string Message, Place? Place);

/// <param name="Finished">Commands that have ended.</param>
/// <param name="Total">Those and all that may yet run. It shrinks as commands turn out not to be needed.</param>
public readonly record struct Progress(int Finished, int Total)
{
    public Progress OneFurther => new(Finished + 1, Math.Max(Finished + 1, Total));
}

/// <param name="Script">The one that went wrong.</param>
/// <param name="Cause">Completes "the command for 'x' ...".</param>
/// <param name="WillRetry">Whether the rule allows another try.</param>
public sealed record CommandFault(Script Script, string Cause, bool WillRetry = false);
