namespace Incr.Actions.Ownership;

/// <summary>How a path came to be an output, which decides what incr may do to it.</summary>
public enum OutputOrigin : byte
{
    /// <summary>Nothing was there before incr.</summary>
    Created,

    /// <summary>
    /// Something was there, and was set aside. It may be a checked-in copy, so it still counts as a source.
    /// </summary>
    Replaced,

    /// <summary>
    /// A folder, a device or a Makefile's target that holds more than a command made. It is never removed.
    /// </summary>
    Kept,

    /// <summary>A folder made to hold outputs. It is removed only when empty.</summary>
    ParentFolder,
}

/// <summary>What is known of how commands treat a side file. These numbers are stored.</summary>
[Flags]
public enum SideTraits : byte
{
    None = 0,

    /// <summary>It is not the work of one run alone, and so is never cleared or restored.</summary>
    Shared = 1,

    /// <summary>A command has read what another made, and then changed it.</summary>
    Reworked = 2,

    /// <summary>Its command looked for this folder before making it, and may do less if it is there.</summary>
    TestedFor = 4,

    /// <summary>It is a <see cref="PlainDepfile"/> for its owner.</summary>
    PlainDepfile = 8,
}

public readonly record struct SideVersion(string Writer, Digest Content);

/// <summary>What incr last did at a path.</summary>
public sealed record LedgerEntry(string Path, OutputOrigin Origin)
{
    /// <summary>Its command was started and has not been seen to end, so what is there may be half written.</summary>
    public bool IsMarked { get; init; }

    /// <summary>
    /// While it is marked: where a file that incr did not make waits, to come back if the command fails.
    /// </summary>
    public string? BackupPath { get; init; }

    /// <summary>What the command left; the default digest if nothing.</summary>
    public Digest Content { get; init; }

    /// <summary>
    /// Its command used up a file to make it, as <c>mv</c> does, so it is set aside and never deleted.
    /// </summary>
    public bool MayBeOnlyCopy { get; init; }

    /// <summary>The mtime of what was left; zero if that is not known.</summary>
    public long Modified { get; init; }

    /// <summary>Of the last call that made it.</summary>
    public Digest Key { get; init; }

    public TimeSpan Duration { get; init; }

    /// <summary>Of the last run for it; null for a side file, and if that run was stored without one.</summary>
    public Classification? Classification { get; init; }

    /// <summary>
    /// What another recipe of the Makefile has since made of it, as by <c>strip</c>; the default digest if none has.
    /// </summary>
    public Digest Amended { get; init; }

    /// <summary>
    /// The record of its last call is of use with nothing at the path: it is an intermediate, or a value.
    /// </summary>
    public bool MayBeAbsent { get; init; }

    /// <summary>For one that may be absent: the key of the task's call that makes it, unless a rule does.</summary>
    public Digest Caller { get; init; }

    /// <summary>For a path that no rule names: the record of the command that was last seen to write it.</summary>
    public string? Owner { get; init; }

    /// <summary>For one with an owner.</summary>
    public SideTraits Traits { get; init; }

    /// <summary>For a shared file: what each command that rests on it left there, starting with its maker.</summary>
    public SideVersion[] Versions { get; init; } = [];

    /// <summary>Whether a command has left something there as its target, and not on the side.</summary>
    public bool IsStartedTarget => Owner is null && Key != default && Content != default;

    public bool IsPatched => Origin == OutputOrigin.Created && Traits.HasFlag(SideTraits.Reworked);

    public bool IsShared => Traits.HasFlag(SideTraits.Shared);

    /// <summary>Whether a command has left a file there, or is about to.</summary>
    public bool IsLive => Origin is OutputOrigin.Created or OutputOrigin.Replaced && (IsMarked || Content != default);

    /// <summary>When the entry was written. Of two from different builds, the later stands.</summary>
    public long Written { get; init; }

    public LedgerEntry Unmarked => this with { IsMarked = false, BackupPath = null };
}
