namespace Incr.Makefile.Options;

/// <summary>make's flags.</summary>
public static class Flags
{
    public static readonly Flag AlwaysMake = new("-B --always-make", "Take every command as due"),
        Folder = new("-C --directory", "Go to this folder first", FlagArgument.Value, "DIR"),
        File = new("-f --file --makefile", "Read this Buildfile, Makefile or .ninja file", FlagArgument.Value, "FILE"),
        Jobs = new(
            "-j --jobs",
            "Run up to N commands at once; without N, all that are ready "
                + "[default: one for each core, but one for a Makefile]",
            FlagArgument.Number,
            "N"
        ),
        Load = new(
            "-l --load-average --max-load",
            "Start no second command while the load average is N or more",
            FlagArgument.Number,
            "N"
        ),
        KeepGoing = new("-k --keep-going", "After a failure, build all that does not depend on it"),
        DryRun = new("-n --dry-run --just-print --recon", "Print the commands that are due, and run none"),
        Question = new("-q --question", "Run nothing; exit with 1 if any command is due"),
        Silent = new("-s --silent --quiet", "Print only warnings, errors and what commands print"),
        Version = new("-v --version", "Print the version"),
        Help = new("-h --help", "Print this help");

    public static readonly Flag DebugAll = new("-d", "Say how each target is judged"),
        Debug =
            new("--debug", "Only basic [default], jobs, print, why, or none", FlagArgument.Attached, "LEVELS")
            {
                IsList = true,
            },
        EnvironmentWins = new("-e --environment-overrides", "Let the environment win over assignments"),
        Eval = new("-E --eval", "Read this line before the Makefile", FlagArgument.Value, "TEXT"),
        IgnoreErrors = new("-i --ignore-errors", "Go on with a recipe when one of its lines fails"),
        IncludeFolder =
            new(
                "-I --include-dir",
                "Look here too for included files; '-' drops the folders so far",
                FlagArgument.Value,
                "DIR"
            )
            {
                IsList = true,
            },
        LinkTimes = new("-L --check-symlink-times", "Count the times of links as well as of their files"),
        OldFile = new("-o --old-file --assume-old", "Take this file as old, and leave it", FlagArgument.Value, "FILE"),
        NewFile =
            new("-W --what-if --new-file --assume-new", "Take this file as just changed", FlagArgument.Value, "FILE"),
        OutputSync =
            new(
                "-O --output-sync",
                "Keep output together by line, target or recurse, or none",
                FlagArgument.Attached,
                "UNIT"
            ),
        Database = new("-p --print-data-base", "Print the variables and rules at the end"),
        NoRules = new("-r --no-builtin-rules", "Leave out the built-in rules"),
        NoVariables = new("-R --no-builtin-variables", "Leave out the built-in variables and rules"),
        Stop = new("-S --no-keep-going --stop", "Take back -k"),
        NotSilent = new("--no-silent", "Take back -s"),
        Shuffle =
            new(
                "--shuffle",
                "Take prerequisites in another order: random [default], reverse, none, or by a seed",
                FlagArgument.Attached,
                "ORDER"
            ),
        Touch = new("-t --touch", "Mark what is due as up to date, and run nothing"),
        Trace = new("--trace", "Say why each recipe runs, and echo all its lines"),
        PrintFolder = new("-w --print-directory", "Print 'Entering directory' lines"),
        NoPrintFolder = new("--no-print-directory", "Print none, even in an inner build"),
        WarnUndefined = new("--warn-undefined-variables", "Warn of each use of a variable that is not set"),
        JobserverStyle =
            new("--jobserver-style", "Share -j through a fifo [default] or a pipe", FlagArgument.Value, "STYLE"),
        Jobserver = new("--jobserver-auth --jobserver-fds", "", FlagArgument.Value, "ADDRESS"),
        Obsolete = new("-b -m", "");

    /// <summary>The flags that mean the same with a Buildfile.</summary>
    public static IReadOnlyList<Flag> Common { get; } =
    [Folder, File, Jobs, Load, KeepGoing, DryRun, Question, Silent, AlwaysMake, Version, Help];

    public static IReadOnlyList<Flag> ForMakefiles { get; } =
    [
        DebugAll,
        Debug,
        EnvironmentWins,
        Eval,
        IgnoreErrors,
        IncludeFolder,
        LinkTimes,
        OldFile,
        NewFile,
        OutputSync,
        Database,
        NoRules,
        NoVariables,
        Stop,
        NotSilent,
        Shuffle,
        Touch,
        Trace,
        PrintFolder,
        NoPrintFolder,
        WarnUndefined,
        JobserverStyle,
        Jobserver,
        Obsolete,
    ];

    public static IReadOnlyList<Flag> All { get; } = [.. Common, .. ForMakefiles];

    /// <summary>The flags that inner builds inherit, in the order that <c>MAKEFLAGS</c> has them.</summary>
    internal static IReadOnlyList<Flag> Inherited { get; } =
    [
        AlwaysMake,
        DebugAll,
        EnvironmentWins,
        IgnoreErrors,
        KeepGoing,
        LinkTimes,
        DryRun,
        Database,
        Question,
        NoRules,
        NoVariables,
        Silent,
        Stop,
        Touch,
        PrintFolder,
        IncludeFolder,
        Jobs,
        Load,
        OutputSync,
        Debug,
        Jobserver,
        Trace,
        NoPrintFolder,
        WarnUndefined,
        NotSilent,
        Shuffle,
        Eval,
    ];

    /// <summary>
    /// The flag that cancels this one and that this one cancels, as <c>-S</c> and <c>-k</c> do; or null.
    /// </summary>
    internal static Flag? OppositeOf(Flag flag) =>
        flag == KeepGoing ? Stop
        : flag == Stop ? KeepGoing
        : flag == Silent ? NotSilent
        : flag == NotSilent ? Silent
        : flag == PrintFolder ? NoPrintFolder
        : flag == NoPrintFolder ? PrintFolder
        : null;
}
