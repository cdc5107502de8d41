namespace Incr.Actions.Checking;

/// <summary>What the <see cref="Checker"/> has decided about an action.</summary>
public abstract record Verdict
{
    /// <summary>Whether the verdict stands only as long as the files keep their times.</summary>
    public bool RestsOnTimes { get; init; }
}

/// <param name="Record">
/// The record that holds, with its facts adjusted; null if times or another record decided.
/// </param>
public sealed record UpToDate(RunRecord? Record = null) : Verdict;

/// <summary>The action has to run or be restored. <see cref="Checker.Explain"/> gives all the reasons.</summary>
/// <param name="Cause">The one reason to give; null to compare the action with its last run.</param>
public sealed record Due(KeyedAction Keyed, Reason? Cause = null) : Verdict
{
    /// <summary>With timestamps in the policy: the record of the run that left the target as it is.</summary>
    public RunRecord? LastRun { get; init; }
}

/// <summary>The action is out of date, but timestamps would not run it, and running it unasked might do harm.</summary>
/// <param name="Why">Completes "it is left, since ...".</param>
public sealed record LeftOutOfDate(Due Due, string Why) : Verdict;

/// <summary>The action differs only in how it is defined, and <see cref="TimestampRule.KeepsAsBuilt"/>.</summary>
public sealed record LeftAsBuilt(Due Due) : Verdict;

/// <summary>A person has changed an output, and timestamps would keep it.</summary>
/// <param name="Path">The output, relative to the action's folder.</param>
public sealed record LeftEdited(string Path) : Verdict;
