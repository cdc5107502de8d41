namespace Incr.Actions.Model;

/// <summary>
/// What incr may assume about an action, and do to its files. Each front end fills it in from what the authors of its
/// rule files expect. The code below the front ends goes by the policy, and never asks which one it serves.
/// </summary>
public sealed record Policy
{
    /// <summary>
    /// Whether the author says that the action is a function from files to files. It is then cached even if it runs
    /// programs that incr does not know. Otherwise only a run that was seen to be pure is.
    /// </summary>
    public required bool AssumesPurity { get; init; }

    /// <summary>
    /// Whether old outputs and side files are removed before a run. Otherwise the run finds them in place, may change
    /// its own inputs, and leaves what it wrote even if it fails.
    /// </summary>
    public required bool RemovesOldOutputs { get; init; }

    /// <summary>
    /// Whether a run fails if it leaves no output. Otherwise a target may be only a name, or a folder whose content
    /// does not count.
    /// </summary>
    public required bool RequiresOutputs { get; init; }

    /// <summary>
    /// Whether every variable that the recipe sets is in the key. Otherwise it sets many that it does not read, and
    /// only those that it could have read count.
    /// </summary>
    public required bool KeysEnvironment { get; init; }

    /// <summary>Whether the action may start a build that makes the same target. If not, that is a cycle.</summary>
    public required bool MayDelegateTarget { get; init; }

    /// <summary>Whether the rule files may include the depfiles that runs leave, as Makefiles do.</summary>
    public bool IncludesDepfiles { get; init; }

    /// <summary>Whether the action gets incr's own <c>PWD</c>. Otherwise that is set to the action's folder.</summary>
    public bool InheritsPwd { get; init; }

    /// <summary>
    /// Whether it keeps incr's own <c>PWD</c> if that leads to its folder through a link, as a shell does. Compilers
    /// put it in debug information.
    /// </summary>
    public bool KeepsSpellingOfPwd { get; init; }

    /// <summary>The tool that the rules were written for, as messages name it where incr does more.</summary>
    public string Peer { get; init; } = "make";

    /// <summary>
    /// What file times say about the action. They decide where there is no record, and limit when a run that is not
    /// pure is skipped or repeated. Null if the record alone decides.
    /// </summary>
    public TimestampRule? Timestamps { get; init; }
}

/// <summary>How a tool that goes by file times would judge one action.</summary>
public sealed record TimestampRule
{
    /// <summary>Gives the reason why such a tool would run the action, or null if it would not.</summary>
    public required Func<Reason?> WhyDue { get; init; }

    /// <summary>The values of the prerequisites, less those that are order-only.</summary>
    public required Fact[] Prerequisites { get; init; }

    /// <summary>The prerequisites newer than the target, each with whether its time alone makes that due.</summary>
    public required IEnumerable<(Fact Value, bool CountsByTime)> Newer { get; init; }

    /// <summary>Tells whether a variable comes from the command line or the environment.</summary>
    public required Predicate<string> IsGiven { get; init; }

    /// <summary>
    /// Tells whether the last run's outputs are to stay, as long as the files that it used are unchanged. Null if a
    /// changed command or environment always counts.
    /// </summary>
    public Predicate<BuiltWith>? KeepsAsBuilt { get; init; }

    /// <summary>When the top-level build began, by the file system's clock.</summary>
    public required long BuildBeganAt { get; init; }

    public required bool IsInnerBuild { get; init; }

    /// <summary>Whether the target is included by the rules, and so may be there to remember a definition.</summary>
    public bool IsRuleFile { get; init; }
}

/// <summary>How the last run of an action was defined.</summary>
/// <param name="Definitions">A digest of the definitions on its build's command line.</param>
/// <param name="GivenVariables">The variables that it used from the command line or the environment.</param>
public sealed record BuiltWith(Digest Definitions, string[] GivenVariables, bool HasSameCommand);
