namespace Incr.Actions.Model;

/// <summary>Why an action is due. The checker finds these, and <c>ReasonText</c> puts them into words.</summary>
public abstract record Reason
{
    public static implicit operator Reason(Cause cause) => new SimpleReason(cause);
}

/// <summary>A reason that is one fixed <see cref="Cause"/>, and not a difference between two values.</summary>
/// <param name="Detail">The file, program or remark that the cause speaks of, if it has one.</param>
public sealed record SimpleReason(Cause Cause, string Detail = "") : Reason;

/// <summary>A file, tool, folder or variable that the last run rested on has changed.</summary>
/// <param name="IsObserved">Whether the run was only seen to use it, and no rule or depfile names it.</param>
public sealed record FactChange(FactRole Role, string Name, Difference How, bool IsObserved = false) : Reason;

/// <summary>A setting of the rule, or a variable that the rule sets, has changed. Null means absent.</summary>
/// <param name="MayBeShown">False if the former value was stored unmasked, and so may be a secret.</param>
public sealed record SettingChange(bool IsVariable, string Name, string? Was, string? Now, bool MayBeShown) : Reason;

/// <param name="IsRedacted">If false, any word that the command has lost may be a secret.</param>
public sealed record CommandChange(string Was, string Now, bool IsRedacted) : Reason;

/// <summary>What a changed fact is to the action. Messages show these names in lower case.</summary>
public enum FactRole
{
    Input,
    Output,
    Tool,
    Folder,
    Variable,
}

/// <summary>How a fact differs from the last run's.</summary>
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

    /// <summary>The input is a phony name, and what it stands for has changed.</summary>
    Phony,

    /// <summary>In a dry run: the command that makes the input is due.</summary>
    MayChange,

    /// <summary>In a dry run: the input's name depends on the output of a command that is due.</summary>
    Unknown,
}

/// <summary>The reasons with a fixed wording, which <c>ReasonText</c> has.</summary>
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

    // Remarks that --why prints after the causes.
    Restorable,
    Appendable,
    CachedElsewhere,
    SharedCacheMiss,
    LastKind,
}
