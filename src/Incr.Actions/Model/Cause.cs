namespace Incr.Actions.Model;

/// <summary>A reason with a fixed wording, in which <c>{0}</c> stands for the detail.</summary>
/// <param name="Detail">The file, program or remark that the cause speaks of, if it has one.</param>
public sealed record Cause(string Wording, string Detail = "") : Reason
{
    // The rule or the command line.
    public static readonly Cause Phony = new("it is phony");
    public static readonly Cause Always = new("its rule has 'always'");
    public static readonly Cause UnstoredValue = new("its value is never stored");
    public static readonly Cause AlwaysMake = new("-B was given");
    public static readonly Cause NamedAsNew = new("-W names '{0}'");
    public static readonly Cause Requested = new("it is asked for");

    // The record.
    public static readonly Cause NeverBuilt = new("incr has not built it yet");
    public static readonly Cause NeverRun = new("incr has not run it yet");
    public static readonly Cause CutShort = new("its command was cut short");
    public static readonly Cause NoRecord = new("its last run left no record to trust");
    public static readonly Cause FailedOrDisturbed = new("its last run failed, or an input changed while it ran");
    public static readonly Cause Replaced = new("'{0}' is not as incr left it");
    public static readonly Cause WrittenByFailedRun = new("a run that failed has written '{0}'");
    public static readonly Cause ProbeChanged = new("the answer of $(shell {0} ...) may have changed");
    public static readonly Cause ProjectMoved = new("the project has moved, and its result depends on where that is");
    public static readonly Cause RanRemotely = new("it ran on a remote service that this build does not use");
    public static readonly Cause NowUnobserved = new("it is to run unobserved");
    public static readonly Cause WasUnobserved = new("its last run was not observed");

    // File times.
    public static readonly Cause Missing = new("it does not exist");
    public static readonly Cause NoPrerequisites = new("its double-colon rule has no prerequisites");
    public static readonly Cause NewerPrerequisite = new("'{0}' is newer");
    public static readonly Cause PhonyPrerequisite = new("'{0}' is phony");
    public static readonly Cause MissingPrerequisite = new("'{0}' does not exist");
    public static readonly Cause DuePrerequisite = new("'{0}' is due to be rebuilt");
    public static readonly Cause NewerBeneathPrerequisite = new("'{0}' needs something newer");
    public static readonly Cause LeftoverMember = new("it has '{0}', which its recipe no longer names");
    public static readonly Cause Unscannable = new("'{0}' includes files that no scan shows");
    public static readonly Cause DueIntermediate = new("an intermediate file was due");

    // ninja's logs.
    public static readonly Cause NotLogged = new(".ninja_log has no command for '{0}'");
    public static readonly Cause OtherCommandLogged = new(".ninja_log has another command for '{0}'");
    public static readonly Cause DepsUnknown = new("the list of its headers is missing or out of date");

    // Remarks that --why prints after the causes.
    public static readonly Cause Restorable = new("it can be restored from the cache");
    public static readonly Cause Appendable = new("what is new can be appended");
    public static readonly Cause CachedElsewhere = new("the cache has it only from another environment");
    public static readonly Cause SharedCacheMiss = new("{0}");
    public static readonly Cause LastKind = new("its last run was {0}");

    public Cause With(string detail) => this with { Detail = detail };

    /// <summary>Whether this is the same cause, whatever its detail.</summary>
    public bool Is(Cause other) => Wording == other.Wording;
}
