namespace Incr.Insight.Recording;

/// <summary>
/// What is kept of a build's events: plain data, which can be stored or handed to another process. Times are in
/// nanoseconds since 1970, and paths are relative to the project.
/// </summary>
public abstract record BuildLogEntry;

/// <summary>The history stores these numbers.</summary>
public enum EntryOutcome : byte
{
    NotYet,
    Succeeded,
    Restored,
    Failed,

    /// <summary>It failed, and its rule allows another try.</summary>
    Retried,
    Interrupted,
}

/// <summary>One build, or one round of a watch. It is posted when it begins, and again when it has ended.</summary>
/// <param name="Id">Random.</param>
/// <param name="Root">The project's folder.</param>
/// <param name="Folder">Where it was started.</param>
/// <param name="Goals">As typed. Definitions are left out, since they may hold secrets.</param>
public sealed record BuildEntry(long Id, string Root, string Folder, string[] Goals) : BuildLogEntry
{
    public long BeganAt { get; init; }

    public long EndedAt { get; init; }

    public EntryOutcome Verdict { get; init; }

    /// <summary>Random, and the same for a process and the inner builds that share its store.</summary>
    public long Family { get; init; }

    /// <summary>Whether it has its family from a build above.</summary>
    public bool IsInner { get; init; }

    /// <summary>The step that started it; known only if that step's build has asked for its events.</summary>
    public StepId? Parent { get; init; }

    public Counts Counts { get; init; }

    /// <summary>The first; empty if there was none.</summary>
    public string Failure { get; init; } = "";

    public TimeSpan Duration => Moments.Between(BeganAt, EndedAt);

    public bool IsEventful => Counts != default || Verdict != EntryOutcome.Succeeded;
}

public readonly record struct Counts(int Ran, int Restored, int Failed)
{
    public Traffic Traffic { get; init; }

    public Counts Plus(Counts other) =>
        new(Ran + other.Ran, Restored + other.Restored, Failed + other.Failed)
        {
            Traffic = Traffic.Plus(other.Traffic),
        };

    public Counts Plus(EntryOutcome step) =>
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

    public EntryOutcome Verdict { get; init; }

    /// <inheritdoc cref="CommandFinished.Cost"/>
    public TimeSpan Cost { get; init; }

    public Provenance Provenance { get; init; }

    /// <inheritdoc cref="CommandStarted.After"/>
    public int? After { get; init; }

    /// <summary>Where its scripts run.</summary>
    public string Folder { get; init; } = "";

    /// <summary>With ignored variables left unexpanded.</summary>
    public string[] Scripts { get; init; } = [];

    public string[] Reasons { get; init; } = [];

    /// <summary>The files that its rule says it makes.</summary>
    public string[] Made { get; init; } = [];

    /// <summary>Its prerequisites, if it goes by times. The call graph has the inputs of all others.</summary>
    public string[] Needed { get; init; } = [];

    /// <summary>Place and cause; empty if there was none.</summary>
    public string Failure { get; init; } = "";

    /// <summary>The end of what it printed, if somebody has asked for that.</summary>
    public string Output { get; init; } = "";

    public TimeSpan Duration => Moments.Between(BeganAt, EndedAt);

    public bool HasMadeFiles => Verdict is EntryOutcome.Succeeded or EntryOutcome.Restored && Made is not [];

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
public sealed record RemarkEntry(long Build, long At, bool IsError, string Message, string Place) : BuildLogEntry;

public static class Moments
{
    public static TimeSpan Between(long earlier, long later) =>
        new(Math.Max(later - earlier, 0) / TimeSpan.NanosecondsPerTick);

    public static DateTimeOffset ToDate(long moment) => DateTimeOffset.UnixEpoch + Between(0, moment);
}
