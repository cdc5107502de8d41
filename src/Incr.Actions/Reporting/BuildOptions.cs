namespace Incr.Actions.Reporting;

/// <summary>How to build. None of it changes what a target's content will be.</summary>
public sealed record BuildOptions
{
    public const long DefaultCacheSize = 5L << 30;

    /// <summary>How many commands may run at once; null for the rule file's setting, or else one a core.</summary>
    public int? Jobs { get; init; }

    /// <summary>The jobserver, which limits this build together with those above and beneath it.</summary>
    public IJobSlots? Slots { get; init; }

    /// <summary>Whether to set up a jobserver for as long as commands run, unless there is one.</summary>
    public bool OffersSlots { get; init; }

    /// <summary>No second command starts while the load average is this high.</summary>
    public double? MaxLoad { get; init; }

    public bool KeepGoing { get; init; }

    /// <summary>With <see cref="KeepGoing"/>: no command starts once this many have failed.</summary>
    public int MostFailures { get; init; } = int.MaxValue;

    /// <summary>Take every command as due.</summary>
    public bool AlwaysMake { get; init; }

    /// <summary>Report the commands that are due, run none and store nothing.</summary>
    public bool IsDryRun { get; init; }

    /// <summary>Whether each command that starts gets all its reasons, even if that means reading records.</summary>
    public bool ExplainsInFull { get; init; }

    /// <summary>Whether outputs are stored and restored.</summary>
    public bool UsesCache { get; init; } = true;

    /// <summary>The cache's quota in bytes; null for the rule file's setting, or else the default.</summary>
    public long? CacheSize { get; init; }

    /// <summary>A URL or an absolute folder; null for the rule file's setting, or else none.</summary>
    public string? SharedCache { get; init; }

    /// <summary>Null for the rule file's setting, or else false.</summary>
    public bool? IsSharedCacheReadOnly { get; init; }

    /// <summary>
    /// Part of the key of a build's root; empty if these options cause no uploads. The witness of a build without the
    /// shared cache must not spare the check that finds the results which that cache lacks.
    /// </summary>
    public string UploadsKey =>
        IsSharedCacheReadOnly ?? SharedCache is null ? "" : $" {IsSharedCacheReadOnly} {Digest.Of(SharedCache ?? "")}";

    /// <summary>A random number that a build shares with the inner builds that use its store.</summary>
    public (long Id, bool IsInner) Family { get; init; }

    /// <summary>Whether recipes may start inner builds of the same family, as those of a Makefile do.</summary>
    public bool HandsOnFamily { get; init; }

    /// <summary>
    /// How long the record of a finished command may wait to be written. Records are also written on request, and at
    /// the end of the build.
    /// </summary>
    public TimeSpan CheckpointPeriod { get; init; }
}

/// <summary>What a rule file sets for the whole build. The same setting in <see cref="BuildOptions"/> wins.</summary>
public sealed record BuildSettings
{
    public int? Jobs { get; init; }

    public long? CacheSize { get; init; }

    /// <summary>The shared cache's URL or its folder from the project, and where the rule file sets it.</summary>
    public (string Address, Place Place)? SharedCache { get; init; }

    public bool IsSharedCacheReadOnly { get; init; }

    /// <summary>Whether commands are observed where they can be.</summary>
    public bool Observes { get; init; } = true;

    /// <summary>Whether an undeclared input or output in the project is an error.</summary>
    public bool IsStrict { get; init; }

    /// <summary>Patterns for the paths that observing leaves out.</summary>
    public IReadOnlyList<string> Unobserved { get; init; } = [];
}
