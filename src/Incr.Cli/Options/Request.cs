namespace Incr.Cli.Options;

/// <summary>make's.</summary>
internal enum ExitCode
{
    Success = 0,
    WorkIsDue = 1,
    Error = 2,
}

internal enum Mode
{
    Build,
    Watch,
    Question,
    Why,
    List,
    Show,
    Clean,
    Cache,
    Convert,
    Compdb,
    Graph,
    Log,
}

internal enum Verbosity
{
    Silent,
    Normal,
    Verbose,
}

/// <summary>What the user asked for, by the command line and the environment.</summary>
internal sealed record Request
{
    public required Arguments Arguments { get; init; }

    public required Mode Mode { get; init; }

    /// <summary>Whether a Makefile would be read, and nothing built from it.</summary>
    public bool OnlyReads => Mode is Mode.List or Mode.Show or Mode.Convert or Mode.Compdb or Mode.Graph;

    /// <summary>Whether commands are to run, and so there are events to record.</summary>
    public bool Builds => Mode is Mode.Build or Mode.Watch && !Build.IsDryRun;

    /// <summary>Whether a signal may simply end it, until it has found something to do.</summary>
    public bool IsPlainBuild =>
        Mode == Mode.Build && Build.CheckpointPeriod == TimeSpan.Zero && !OwnFlags.WithDestination.Any(Arguments.Has);

    /// <summary>Null unless a survey has started this process.</summary>
    public required InnerSurvey? InnerSurvey { get; init; }

    /// <summary>If not null, it gets the targets that <c>--list</c> would print.</summary>
    public Completion? Completion { get; init; }

    public required string Folder { get; init; }

    /// <summary>Empty to look for one.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    public required IReadOnlyList<string> Goals { get; init; }

    public required IReadOnlyList<string> Definitions { get; init; }

    public required string? Expression { get; init; }

    /// <summary>Its operands are in <see cref="Goals"/>.</summary>
    public required string? CacheAction { get; init; }

    public required string? Shell { get; init; }

    public required bool? Observes { get; init; }

    public required bool? IsStrict { get; init; }

    /// <summary>For a Makefile, which has no settings.</summary>
    public required IReadOnlyList<string> Unobserved { get; init; }

    public required Verbosity Verbosity { get; init; }

    public required BuildOptions Build { get; init; }
}
