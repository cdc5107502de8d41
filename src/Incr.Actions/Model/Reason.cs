namespace Incr.Actions.Model;

/// <summary>Why an action is due. The checker finds these, and <c>ReasonText</c> puts them into words.</summary>
public abstract record Reason
{
    public static implicit operator Reason(Cause cause) => new Finding(cause);
}

/// <summary>A reason that needs no comparison to state.</summary>
/// <param name="Detail">The file, program or remark that the cause speaks of, if it has one.</param>
public sealed record Finding(Cause Cause, string Detail = "") : Reason;

/// <summary>Something that the last run rested on is otherwise today.</summary>
/// <param name="IsObserved">Whether only observing showed that the run used it.</param>
public sealed record FactChange(FactRole Role, string Name, Difference How, bool IsObserved = false) : Reason;

/// <summary>A key of the rule, or a variable that the rule sets, has another value. A null value is absent.</summary>
/// <param name="MayBeShown">False if the former value was stored unmasked, and so may be a secret.</param>
public sealed record SettingChange(bool IsVariable, string Name, string? Was, string? Now, bool MayBeShown) : Reason;

/// <param name="IsRedacted">If false, any word that the command has lost may be a secret.</param>
public sealed record CommandChange(string Was, string Now, bool IsRedacted) : Reason;

public enum FactRole
{
    Input,
    Output,
    Tool,
    Folder,
    Variable,
}

public enum Difference
{
    Added,
    Dropped,
    Reordered,
    Missing,
    Appeared,
    Content,
    Entries,
    Status,
    Fingerprint,

    /// <summary>It is a name and no file, and what it stands for has changed.</summary>
    Phony,

    /// <summary>In a dry run: its own command is due.</summary>
    MayChange,

    /// <summary>In a dry run: only a command that is due could tell its name.</summary>
    Unknown,
}

public enum Cause
{
    // The rule or the command line.
    Phony,
    Always,
    UnstoredValue,
    AlwaysMake,
    NamedAsNew,
    Requested,

    // The record.
    NeverBuilt,
    NeverRun,
    CutShort,
    NoRecord,
    FailedOrDisturbed,
    Replaced,
    WrittenByFailedRun,
    ProbeChanged,
    ProjectMoved,
    RanRemotely,
    NowUnobserved,
    WasUnobserved,

    // File times.
    Missing,
    NoPrerequisites,
    NewerPrerequisite,
    PhonyPrerequisite,
    MissingPrerequisite,
    DuePrerequisite,
    NewerBeneathPrerequisite,
    DueIntermediate,

    // No causes, but remarks that follow them.
    Restorable,
    Appendable,
    CachedElsewhere,
    SharedCacheMiss,
    LastKind,
}
