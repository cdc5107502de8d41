namespace Incr.Actions.Reporting;

/// <summary>
/// Something that happened in a build. Events are reported one at a time, on the thread that owns the graph.
/// </summary>
public abstract record BuildEvent;

public sealed record CommandStarted(BuildAction Action, Progress Progress) : BuildEvent
{
    /// <summary>Counts from one. Each try has its own.</summary>
    public required int Number { get; init; }

    /// <summary>The number of the command that ends the longest chain of those that it had to wait for.</summary>
    public required int? After { get; init; }

    public required IReadOnlyList<Reason> Reasons { get; init; }
}

/// <param name="Action">What ran.</param>
/// <param name="Progress">Counting this command.</param>
/// <param name="Output">All that it printed.</param>
/// <param name="Fault">Null if it succeeded, or if the build was interrupted.</param>
public sealed record CommandFinished(BuildAction Action, Progress Progress, CommandOutput Output, CommandFault? Fault)
    : BuildEvent
{
    /// <summary>That of its start.</summary>
    public required int Number { get; init; }

    /// <summary>When a worker took it up and when it was done, by the disk's clock.</summary>
    public required (long Began, long Ended) Span { get; init; }

    /// <summary>What running it takes, as is recorded. A restore takes less.</summary>
    public required TimeSpan Cost { get; init; }

    public required Provenance Provenance { get; init; }

    public bool WasInterrupted { get; init; }

    /// <summary>Its outputs came from the cache, and so did what it printed.</summary>
    public bool WasRestored { get; init; }
}

/// <summary>Where a result has come from. The history stores these numbers.</summary>
public enum Provenance : byte
{
    Local,
    Shared,
    Remote,
}

/// <summary>At the end of a build that has used other machines.</summary>
public sealed record TrafficCounted(Traffic Traffic) : BuildEvent;

/// <summary>Another build is running this command, and this one waits for it.</summary>
public sealed record CommandAwaited(BuildAction Action) : BuildEvent;

/// <summary>In a dry run: a command that would run, and why.</summary>
public sealed record CommandDue(BuildAction Action, Lazy<IReadOnlyList<Reason>> Reasons) : BuildEvent;

/// <summary>
/// In a survey: a target that has a rule, whether or not it is due. Names are relative to the project.
/// </summary>
/// <param name="Target">As the rules name it.</param>
/// <param name="IsPhony">Whether it is a name and no file.</param>
/// <param name="Inputs">What its rule says that it is made from.</param>
/// <param name="After">What only has to be built first.</param>
public sealed record TargetSurveyed(string Target, bool IsPhony, string[] Inputs, string[] After) : BuildEvent
{
    public string[] OtherOutputs { get; init; } = [];

    /// <summary>Whether nothing needs it but the request.</summary>
    public bool IsGoal { get; init; }

    /// <summary>Where its scripts run.</summary>
    public string Folder { get; init; } = "";

    public IReadOnlyList<SurveyedScript> Scripts { get; init; } = [];

    /// <summary>Whether the builds that its scripts start belong to the survey.</summary>
    public bool FollowsBuilds { get; init; }

    /// <summary>Gives the environment of its scripts. Call it at once or not at all.</summary>
    public Func<Recipe> Environment { get; init; } = () => new([], []);
}

/// <param name="Text">Expanded.</param>
/// <param name="DryRun">The program and its arguments, for a line that make would run even with <c>-n</c>.</param>
public readonly record struct SurveyedScript(string Text, string[]? DryRun = null);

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

/// <param name="Finished">Commands that have ended.</param>
/// <param name="Total">Those and all that may yet run. It shrinks as commands turn out not to be needed.</param>
public readonly record struct Progress(int Finished, int Total)
{
    /// <summary>How long the rest is likely to take; null while there is nothing to go by.</summary>
    public TimeSpan? Left { get; init; }

    public Progress OneFurther => this with { Finished = Finished + 1, Total = Math.Max(Finished + 1, Total) };
}
