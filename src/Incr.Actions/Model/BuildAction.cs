namespace Incr.Actions.Model;

/// <summary>
/// One rule with everything expanded: what to run, where, and what it makes. A front end describes each target that
/// has a command as one of these. Paths are relative to the project.
/// </summary>
public sealed record BuildAction
{
    /// <summary>The name by which messages call the action.</summary>
    public required string Target { get; init; }

    /// <summary>
    /// The action's name in its key and in the ledger: the target, or a made-up path if the action gives text and so
    /// has no file.
    /// </summary>
    public required string LedgerName { get; init; }

    public required ActionKind Kind { get; init; }

    public required Policy Policy { get; init; }

    public required Recipe Recipe { get; init; }

    /// <summary>Where the rule is written.</summary>
    public required Place Place { get; init; }

    public required string Folder { get; init; }

    public required IDependencies Dependencies { get; init; }

    /// <summary>The target and the rule's other outputs; empty for a phony action.</summary>
    public IReadOnlyList<string> Outputs { get; init; } = [];

    public string? Depfile { get; init; }

    /// <summary>The outputs, and then the depfile.</summary>
    public IReadOnlyList<string> Written { get; init; } = [];

    /// <summary>
    /// Files that an action without <see cref="Written"/> ones may change. A watch takes that for its own work.
    /// </summary>
    public IReadOnlyList<string> UnrecordedWrites { get; init; } = [];

    /// <summary>Folders that are created before the action starts, besides any that its policy calls for.</summary>
    public IReadOnlyList<string> NeededFolders { get; init; } = [];

    /// <summary>Whether the action's value is what it prints on standard output.</summary>
    public bool GivesText { get; init; }

    public Shell Shell { get; init; } = Shell.Default;

    /// <summary>Gives the task calls that led to the action, for its error messages.</summary>
    public Func<IReadOnlyList<Note>> Notes { get; init; } = () => [];

    /// <summary>The other rules; null if they cannot be looked up ahead, which turns off edge warnings.</summary>
    public IRuleIndex? Rules { get; init; }

    public IFingerprints? Fingerprints { get; init; }

    /// <summary>Variables that the action gets and that are not in its key; null if there are none.</summary>
    public IExports? Exports { get; init; }

    /// <summary>
    /// Input files that the rule names and that stay out of the key. The record must cover each of them. So a depfile
    /// that comes to list a header which was already observed makes nothing due.
    /// </summary>
    public Fact[] UnkeyedInputs { get; init; } = [];

    /// <summary>The action's programs, if <see cref="Recipe.Version"/> keeps them out of the key.</summary>
    public Fact[] UnkeyedTools { get; init; } = [];

    /// <summary>
    /// Tells whether a <c>$(shell)</c> that went into a recorded run would still give that answer; null if the action
    /// has no such calls to check.
    /// </summary>
    public Predicate<RecordedProbe>? RecheckProbe { get; init; }

    /// <summary>Whether the rule file declares the action pure, as with <c>.INCR_PURE</c>.</summary>
    public bool IsDeclaredPure { get; init; }

    /// <summary>
    /// Whether a prerequisite is phony, so that the action runs in every build and incr leaves its files alone.
    /// </summary>
    public bool NeedsPhony { get; init; }

    /// <summary>
    /// Whether the action is due in every build. If a run turns out to be idle, what it printed can stand for the next.
    /// </summary>
    public bool IsRepeated { get; init; }

    /// <summary>
    /// Whether its rule file tracks its inputs by itself and lists files that only stand for settings, as Kbuild does.
    /// A cached run then fits even if it was made before those files were listed.
    /// </summary>
    public bool TracksOwnInputs { get; init; }

    /// <summary>Whether the key has the text of a <c>$(shell)</c> call where the command has its output.</summary>
    public bool HasUnkeyedText { get; init; }

    /// <summary>Null if the key alone tells runs apart.</summary>
    public CacheSalt? CacheSalt { get; init; }

    public Departure Departure { get; init; }

    /// <summary>Whether the old target may hold the only copy of something, such as a password.</summary>
    public bool MayReplaceOnlyCopy { get; init; }

    /// <summary>The key of the last run, if this run only completes that run's work, as with <c>$?</c>.</summary>
    public Digest? ContinuedRun { get; init; }

    /// <summary>How to append to the last run's outputs instead of making them anew; null if no way.</summary>
    public AppendPlan? AppendPlan { get; init; }

    /// <summary>Whether some inputs are absent intermediates, so the action can be restored but not run.</summary>
    public bool MustBeRestored { get; init; }

    /// <summary>The paths that observing leaves out; null if the action is not observed.</summary>
    public IgnoredPaths? IgnoredPaths { get; init; }

    /// <summary>Whether the action must run unobserved, because it needs privileges or starts incr.</summary>
    public bool CannotBeObserved { get; init; }

    /// <summary>Whether the action runs unobserved only because observing is turned off or unavailable.</summary>
    public bool MissesObserving { get; init; }

    public bool IsObserved => IgnoredPaths is not null;

    public bool HasTerminal => Recipe.Pool == Pool.Console;

    /// <summary>The <c>PATH</c> that the rule sets; null if the action inherits incr's.</summary>
    public string? OwnPath => Recipe.Environment.LastOrDefault(variable => variable.Name == "PATH")?.Value;
}

public enum ActionKind
{
    File,

    /// <summary>The action makes a file, and runs in every build.</summary>
    Always,

    /// <summary>The target is a name and not a file. The action leaves no record.</summary>
    Phony,
}

/// <summary>
/// How a run differs from what make would do by file times. A run that make would not do must lose no file, so
/// <see cref="RunBackups"/> copies whatever it overwrites.
/// </summary>
public enum Departure
{
    None,

    /// <summary>make would run the recipe too, but with fewer prerequisites in <c>$?</c>.</summary>
    MoreInputs,

    /// <summary>make would not run the recipe at all.</summary>
    Unasked,
}

/// <summary>An action whose scripts append to the outputs of an earlier run, with that run's key and time.</summary>
public sealed record AppendPlan(BuildAction Action, Digest LastKey, TimeSpan LastDuration);
