namespace Incr.Cli.Options;

/// <summary>The exit codes, which are the same as make's.</summary>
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

/// <summary>What several modes have in common.</summary>
internal static class ModeTraits
{
    extension(Mode mode)
    {
        public bool Builds => mode is Mode.Build or Mode.Watch;

        /// <summary>Whether it only reads a Makefile, and builds nothing from it.</summary>
        public bool OnlyReads => mode is Mode.List or Mode.Show or Mode.Convert or Mode.Compdb or Mode.Graph;

        public bool NeedsStore => mode is Mode.Watch or Mode.Clean or Mode.Cache or Mode.Log;
    }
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
    /// <summary>make's part of the command line: its flags, the goals and the definitions of variables.</summary>
    public required Arguments Arguments { get; init; }

    /// <summary>incr's own options; null if none is given.</summary>
    public required GivenOptions? Options { get; init; }

    public required Mode Mode { get; init; }

    /// <summary>ninja's own flags; null unless the rules are in a <c>build.ninja</c>.</summary>
    public NinjaFlags? Ninja { get; init; }

    public ProgramName Program { get; init; } = ProgramName.OfProcess;

    /// <summary>Whether commands are to run, and so there are events to record.</summary>
    public bool Builds => Mode.Builds && !Build.IsDryRun;

    /// <summary>Whether signals need not be caught until the build has found a command to run.</summary>
    public bool IsPlainBuild =>
        Mode == Mode.Build
        && Build.CheckpointPeriod == TimeSpan.Zero
        && Options?.FirstOf(OwnOptions.WithDestination) is null;

    public bool AsksForTimes => Options?.Has(OwnOptions.Times) == true;

    /// <summary>A typed flag or option that only a Makefile can use; null if there is none.</summary>
    public string? MakefileOnlyOption =>
        Arguments.Given.FirstOrDefault(Flags.ForMakefiles.Contains)?.ToString()
        ?? Options?.FirstOf(OwnOptions.ForMakefiles.Where(option => !Options.IsInherited(option)))?.Name;

    /// <summary>Null unless a survey has started this process.</summary>
    public required InnerSurvey? InnerSurvey { get; init; }

    /// <summary>Set by shell completion, to turn the targets of <c>--list</c> into candidates.</summary>
    public Func<IEnumerable<(string Target, string Doc)>, IEnumerable<string>>? FormatTargets { get; init; }

    public required string Folder { get; init; }

    /// <summary>The folder that <see cref="Folder"/> is relative to; empty for the process's working folder.</summary>
    public string StartedIn { get; init; } = "";

    /// <summary>The rule files that <c>-f</c> names. If there are none, incr looks for one.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    /// <summary>The targets to build, or the operands of <c>--cache</c> or <c>--log</c>.</summary>
    public required IReadOnlyList<string> Goals { get; init; }

    public required IReadOnlyList<string> Definitions { get; init; }

    public string? Expression => Options?.Get(OwnOptions.Show);

    public string? CacheAction => Options?.Get(OwnOptions.Cache);

    public required string? Shell { get; init; }

    public required bool? Observes { get; init; }

    public required bool? IsStrict { get; init; }

    /// <summary>
    /// <c>INCR_UNOBSERVED</c>, which gives a Makefile what a Buildfile's <c>unobserved</c> setting does.
    /// </summary>
    public required IReadOnlyList<string> Unobserved { get; init; }

    public required Verbosity Verbosity { get; init; }

    public required BuildOptions Build { get; init; }
}
