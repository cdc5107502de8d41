namespace Incr.Build;

/// <summary>How to build. None of it changes what a target's content will be.</summary>
public sealed record BuildOptions
{
    public const long DefaultCacheSize = 5L << 30;

    /// <summary>
    /// How many commands may run at once; null for the rule file's setting, or else one for each core.
    /// </summary>
    public int? Jobs { get; init; }

    /// <summary>A limit that is shared with the builds above and beneath this one.</summary>
    public IJobSlots? Slots { get; init; }

    /// <summary>No second command starts while the load average is this high.</summary>
    public double? MaxLoad { get; init; }

    public bool KeepGoing { get; init; }

    /// <summary>Take every command as due.</summary>
    public bool AlwaysMake { get; init; }

    /// <summary>Report the commands that are due, run none and store nothing.</summary>
    public bool IsDryRun { get; init; }

    /// <summary>Whether a command that starts is given all its reasons, and not only those that are at hand.</summary>
    public bool ExplainsInFull { get; init; }

    /// <summary>Whether outputs are stored and restored.</summary>
    public bool UsesCache { get; init; } = true;

    /// <summary>In bytes; null for the rule file's setting, or else the default.</summary>
    public long? CacheSize { get; init; }

    /// <summary>A URL or an absolute folder; null for the rule file's setting, or else none.</summary>
    public string? SharedCache { get; init; }

    /// <summary>Null for the rule file's setting, or else false.</summary>
    public bool? IsSharedCacheReadOnly { get; init; }

    /// <summary>Random, and the same for a build and the inner builds that share its store.</summary>
    public (long Id, bool IsInner) Family { get; init; }

    /// <summary>
    /// How long the record of a finished command may wait to be written. It is always written on request, and at the
    /// end.
    /// </summary>
    public TimeSpan CheckpointPeriod { get; init; }
}

/// <summary>What a build has done so far, in commands.</summary>
public sealed class Tally
{
    public int Ran { get; internal set; }

    public int Restored { get; internal set; }

    public int Failed { get; internal set; }

    /// <summary>In a dry run.</summary>
    public int Due { get; internal set; }

    public int UpToDate { get; internal set; }

    public Traffic Traffic { get; internal set; }

    /// <summary>Translated, whether or not they turn out to be due.</summary>
    internal int Expected { get; set; }

    /// <summary>Of those, the ones whose result is in hand.</summary>
    internal int Settled { get; set; }

    internal int Done => Ran + Restored;

    internal Progress Progress => new(Done + Failed, Math.Max(Done + Failed, Done + Expected - Settled));
}

public sealed record BuildResult(bool Succeeded, Tally Tally);
