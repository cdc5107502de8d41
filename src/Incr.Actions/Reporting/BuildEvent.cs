namespace Incr.Actions.Reporting;

/// <summary>Something that happened in a build. Events are reported one at a time, on the graph's thread.</summary>
public abstract record BuildEvent;

public sealed record CommandStarted(BuildAction Action, Progress Progress) : BuildEvent
{
    /// <summary>Which command of the build this is, counting from one. Each retry gets a new number.</summary>
    public required int Number { get; init; }

    /// <summary>The number of the last command in the longest chain that this command waited for.</summary>
    public required int? After { get; init; }

    public required IReadOnlyList<Reason> Reasons { get; init; }
}

/// <param name="Progress">The progress with this command counted as finished.</param>
/// <param name="Fault">Null if the command succeeded, or if the build was interrupted.</param>
public sealed record CommandFinished(BuildAction Action, Progress Progress, CommandOutput Output, CommandFault? Fault)
    : BuildEvent
{
    /// <summary>The same as in the command's <see cref="CommandStarted"/>.</summary>
    public required int Number { get; init; }

    /// <summary>When a worker began and ended the command, by the file system's clock.</summary>
    public required (long Began, long Ended) Span { get; init; }

    /// <summary>How long the command takes to run. After a restore, this is the time of the cached run.</summary>
    public required TimeSpan Cost { get; init; }

    public required Provenance Provenance { get; init; }

    /// <summary>Why the command did not go to the remote service; null if it did, or there is none.</summary>
    public string? WhyLocal { get; init; }

    public bool WasInterrupted { get; init; }

    /// <summary>Whether the outputs and the printed text came from the cache.</summary>
    public bool WasRestored { get; init; }
}

/// <summary>Where a result has come from. The history stores these numbers.</summary>
public enum Provenance : byte
{
    Local,
    Shared,
    Remote,
}

/// <summary>Reported at the end of a build that has used other machines, or has held work back from them.</summary>
public sealed record TrafficCounted(RemoteTraffic Traffic, HeldBack[] Held) : BuildEvent;

/// <summary>Another build is running this command, and this one waits for it.</summary>
public sealed record CommandBlocked(BuildAction Action) : BuildEvent;

/// <summary>In a dry run: a command that would run, and why.</summary>
public sealed record CommandDue(BuildAction Action, Lazy<IReadOnlyList<Reason>> Reasons) : BuildEvent;

/// <summary>
/// A target that has a rule, due or not. Only a survey, the dry run behind <c>--graph</c> and <c>--compdb</c>, reports
/// it. Names are relative to the project.
/// </summary>
/// <param name="Inputs">The prerequisites that its rule names.</param>
/// <param name="After">The order-only prerequisites.</param>
public sealed record TargetSurveyed(string Target, bool IsPhony, string[] Inputs, string[] After) : BuildEvent
{
    public string[] OtherOutputs { get; init; } = [];

    /// <summary>Whether the target was asked for, and no other target needs it.</summary>
    public bool IsGoal { get; init; }

    public string Folder { get; init; } = "";

    public IReadOnlyList<SurveyedScript> Scripts { get; init; } = [];

    /// <summary>Whether inner builds that the scripts start are surveyed too.</summary>
    public bool FollowsBuilds { get; init; }

    /// <summary>Gives the scripts' environment. It may be called only while the event is handled.</summary>
    public Func<Recipe> Environment { get; init; } = () => new([], []);
}

/// <param name="Text">The script, fully expanded.</param>
/// <param name="DryRun">The program and its arguments, for a line that make would run even with <c>-n</c>.</param>
public readonly record struct SurveyedScript(string Text, string[]? DryRun = null);

/// <summary>A watch begins a build.</summary>
/// <param name="Changed">The paths whose change started the round; none for the first round.</param>
public sealed record RoundStarted(IReadOnlyList<string> Changed) : BuildEvent;

/// <summary>A watch has finished a build. A round that is given up for a newer one reports no end.</summary>
public sealed record RoundEnded(BuildResult Result, TimeSpan Duration) : BuildEvent;

/// <summary>A command that ran while the rules were read has written to standard error.</summary>
public sealed record ProbePrinted(string ErrorOutput) : BuildEvent;

public sealed record Warning(string Message, Place? Place = null) : BuildEvent;

public sealed record Error(string Message, Place? Place = null) : BuildEvent
{
    public IReadOnlyList<Note> Notes { get; init; } = [];
}

/// <param name="Finished">Commands that have ended.</param>
/// <param name="Total">Those, plus all that may yet run. It shrinks as commands turn out to be up to date.</param>
public readonly record struct Progress(int Finished, int Total)
{
    /// <summary>How long the rest is likely to take; null while there is nothing to go by.</summary>
    public TimeSpan? Left { get; init; }

    public Progress OneFurther => this with { Finished = Finished + 1, Total = Math.Max(Finished + 1, Total) };
}
