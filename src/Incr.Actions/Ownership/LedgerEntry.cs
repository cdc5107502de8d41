namespace Incr.Actions.Ownership;

/// <summary>How a path came to be an output, which decides what incr may do to it.</summary>
public enum OutputOrigin : byte
{
    /// <summary>Nothing was there before incr.</summary>
    Created,

    /// <summary>A file was there before, and was backed up. It may be checked in, so it counts as a source.</summary>
    Replaced,

    /// <summary>A folder, device or target that holds more than a command made. It is never removed.</summary>
    Kept,

    /// <summary>A folder made to hold outputs. It is removed only when empty.</summary>
    ParentFolder,
}

/// <summary>What is known of how commands treat a side file. These numbers are stored.</summary>
[Flags]
public enum SideFileTraits : byte
{
    None = 0,

    /// <summary>The file is not the work of one run alone, and so is never removed before a run, or restored.</summary>
    Shared = 1,

    /// <summary>A command has read the file as another command made it, and then changed it.</summary>
    Reworked = 2,

    /// <summary>The command looked for this folder before making it, and may do less if it is there.</summary>
    TestedFor = 4,

    /// <summary>The file is a <see cref="PlainDepfile"/> for its owner's target.</summary>
    PlainDepfile = 8,
}

/// <summary>What one command left in a side file that several commands write.</summary>
public readonly record struct SideFileVersion(string Writer, Digest Content);

/// <summary>What incr last did at a path.</summary>
public sealed record LedgerEntry(string Path, OutputOrigin Origin)
{
    /// <summary>Whether the path's command was started and not seen to end, so it may be half written.</summary>
    public bool IsUnfinished { get; init; }

    /// <summary>While the command runs: where the old file waits, to be put back if the command fails.</summary>
    public string? BackupPath { get; init; }

    /// <summary>The digest of what the command left; the default digest if it left nothing.</summary>
    public Digest Content { get; init; }

    /// <summary>
    /// Whether the file may be the only copy of something, as after <c>mv</c>. It is then backed up before the next
    /// run, and not just deleted.
    /// </summary>
    public bool MayBeOnlyCopy { get; init; }

    /// <summary>The mtime of what was left; zero if that is not known.</summary>
    public long Modified { get; init; }

    /// <summary>The key of the last call that made the file.</summary>
    public Digest Key { get; init; }

    public TimeSpan Duration { get; init; }

    /// <summary>The kind of the last run; null for a side file, and for an entry in an older format.</summary>
    public Classification? Classification { get; init; }

    /// <summary>The content after another recipe changed the file, as <c>strip</c> does; else the default.</summary>
    public Digest Amended { get; init; }

    /// <summary>Why the last run was no restore; null if it was one, and for a side file.</summary>
    public CacheReport? CacheReport { get; init; }

    /// <summary>Where the output cache has the last run, for a later upload; null if it has not.</summary>
    public Digest? CacheKey { get; init; }

    /// <summary>
    /// Whether a secret went into the file, at any depth. A later build could not always tell, since a Makefile's
    /// recipe is expanded in full only when it is due.
    /// </summary>
    public bool HoldsSecret { get; init; }

    /// <summary>Whether the entry is of use with nothing at the path, as for an intermediate or a value.</summary>
    public bool MayBeAbsent { get; init; }

    /// <summary>
    /// With <see cref="MayBeAbsent"/>: the key of the task call that makes the file, unless a rule does.
    /// </summary>
    public Digest Caller { get; init; }

    /// <summary>For a side file: the ledger name of the command that last wrote it. Null for any other.</summary>
    public string? Owner { get; init; }

    public SideFileTraits Traits { get; init; }

    /// <summary>For a shared side file: what each command that rests on it left there, its creator first.</summary>
    public SideFileVersion[] Versions { get; init; } = [];

    /// <summary>Whether a command has left the file as its declared output, and not as a side file.</summary>
    public bool IsStartedTarget => Owner is null && Key != default && Content != default;

    public bool IsPatched => Origin == OutputOrigin.Created && Traits.HasFlag(SideFileTraits.Reworked);

    public bool IsShared => Traits.HasFlag(SideFileTraits.Shared);

    /// <summary>Whether a command has left a file there, or is about to.</summary>
    public bool IsLive =>
        Origin is OutputOrigin.Created or OutputOrigin.Replaced && (IsUnfinished || Content != default);

    /// <summary>When the entry was written. Of two entries from different builds, the later one wins.</summary>
    public long Written { get; init; }

    public LedgerEntry Unmarked => this with { IsUnfinished = false, BackupPath = null };
}
