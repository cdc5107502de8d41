namespace Incr.Insight.Recording;

/// <summary>
/// What is kept of a build's events: plain data, which can be stored or handed to another process. Times are in
/// nanoseconds since 1970, and paths are relative to the project.
/// </summary>
public abstract record BuildLogEntry;

/// <summary>How a build or a step ended. The history stores these as numbers, so keep their order.</summary>
public enum EntryOutcome : byte
{
    NotYet,
    Succeeded,
    Restored,
    Failed,

    /// <summary>The command failed, and its rule allows another try.</summary>
    Retried,
    Interrupted,
}

/// <summary>One build, or one round of a watch. It is posted when it begins, and again when it has ended.</summary>
/// <param name="Id">A random number.</param>
/// <param name="Root">The project's folder.</param>
/// <param name="Folder">The folder within the project where the build was started.</param>
/// <param name="Goals">The goals as typed. Definitions are left out, since they may hold secrets.</param>
public sealed record BuildEntry(long Id, string Root, string Folder, string[] Goals) : BuildLogEntry
{
    public long BeganAt { get; init; }

    public long EndedAt { get; init; }

    public EntryOutcome Outcome { get; init; }

    /// <summary>A random number that is the same for a process and the inner builds that share its store.</summary>
    public long Family { get; init; }

    /// <summary>Whether the build has inherited its family from an outer build.</summary>
    public bool IsInner { get; init; }

    /// <summary>The step that started this build; known only if that step's build has asked for its events.</summary>
    public StepId? Parent { get; init; }

    public StepCounts Counts { get; init; }

    public HeldBack[] Held { get; init; } = [];

    /// <summary>The build's first error; empty if there was none.</summary>
    public string Failure { get; init; } = "";

    public TimeSpan Duration => UnixTime.Between(BeganAt, EndedAt);

    public bool IsWorthLogging => Counts != default || Held is not [] || Outcome != EntryOutcome.Succeeded;
}

/// <summary>How many steps of a build ran, were restored and failed.</summary>
public readonly record struct StepCounts(int Ran, int Restored, int Failed)
{
    public RemoteTraffic Traffic { get; init; }

    public StepCounts Plus(StepCounts other) =>
        new(Ran + other.Ran, Restored + other.Restored, Failed + other.Failed)
        {
            Traffic = Traffic.Plus(other.Traffic),
        };

    public StepCounts Plus(EntryOutcome step) =>
        step switch
        {
            EntryOutcome.Succeeded => this with { Ran = Ran + 1 },
            EntryOutcome.Restored => this with { Restored = Restored + 1 },
            EntryOutcome.Failed => this with { Failed = Failed + 1 },
            _ => this,
        };
}

public readonly record struct StepId(long Build, int Number);

/// <summary>One try of a command, or one restore. It is posted when it begins, and again when it has ended.</summary>
public sealed record StepEntry(StepId Id, string Target) : BuildLogEntry
{
    public long BeganAt { get; init; }

    public long EndedAt { get; init; }

    public EntryOutcome Outcome { get; init; }

    /// <inheritdoc cref="CommandFinished.Cost"/>
    public TimeSpan Cost { get; init; }

    public Provenance Provenance { get; init; }

    /// <summary>Why the command did not go to the remote service; empty if it did, or there was none.</summary>
    public string WhyLocal { get; init; } = "";

    /// <inheritdoc cref="CommandStarted.After"/>
    public int? After { get; init; }

    /// <summary>The folder where the step's scripts run.</summary>
    public string Folder { get; init; } = "";

    /// <summary>The step's scripts, with secrets masked and with ignored variables left unexpanded.</summary>
    public string[] Scripts { get; init; } = [];

    public string[] Reasons { get; init; } = [];

    /// <summary>The files that its rule says it makes.</summary>
    public string[] Made { get; init; } = [];

    /// <summary>
    /// The prerequisites of a recipe that goes by times. Any other step's inputs are in its stored run.
    /// </summary>
    public string[] Needed { get; init; } = [];

    /// <summary>The place and cause of the step's failure; empty if it has not failed.</summary>
    public string Failure { get; init; } = "";

    /// <summary>The end of the command's output; empty unless events or a report are being written.</summary>
    public string Output { get; init; } = "";

    public TimeSpan Duration => UnixTime.Between(BeganAt, EndedAt);

    public bool HasMadeFiles => Outcome is EntryOutcome.Succeeded or EntryOutcome.Restored && Made is not [];

    public StepEntry WithPaths(Func<string, string> moved) =>
        this with
        {
            Target = moved(Target),
            Folder = moved(Folder),
            Made = [.. Made.Select(moved)],
            Needed = [.. Needed.Select(moved)],
        };
}

/// <summary>A warning or an error of incr's own.</summary>
public sealed record MessageEntry(long Build, long At, bool IsError, string Message, string Place) : BuildLogEntry;
