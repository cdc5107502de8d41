namespace Incr.Cli.Options;

/// <summary>The flags that make does not have.</summary>
internal static class OwnFlags
{
    public static readonly Flag Verbose = new("--verbose", "Print each command in full"),
        Watch = new("--watch", "Build, and build again after each change, until interrupted"),
        List = new("--list", "List the targets with their doc lines"),
        Why = new("--why", "Say what would run and why, and run nothing"),
        Show = new(
            "--show",
            "Print the value of an expression, one word a line; the tasks that it calls run",
            Takes.Value,
            "EXPR"
        ),
        Clean = new("--clean", "Remove what incr made, for the given targets or all"),
        Cache = new("--cache", $"Look after the cache: {CacheCommand.Usage}", Takes.Value, "ACTION"),
        NoCache = new("--no-cache", "Store and restore no outputs in this build"),
        CacheSize = new("--cache-size", "The cache's quota, such as 500M [default: 5G]", Takes.Value, "SIZE"),
        SharedCache = new("--shared-cache", "Share results through this folder or HTTP cache", Takes.Value, "DIR|URL"),
        SharedCacheReadOnly = new("--shared-cache-read-only", "Take results from the shared cache, and give none"),
        Remote = new("--remote", "Run commands on this Remote Execution API service", Takes.Value, "URL"),
        RemotePlatform = new("--remote-platform", "Ask for workers with this property", Takes.Value, "NAME=VALUE"),
        RemoteHeader = new("--remote-header", "Send this header to the remote service", Takes.Value, "NAME=VALUE"),
        Strict = new("--strict", "Fail if a command reads or writes a file of the project that its rule does not name"),
        NoObserve = new("--no-observe", "Do not observe commands; only deps and depfiles count"),
        Checkpoint = new(
            "--checkpoint",
            "When to record finished work: task, a period such as 30s, exit, or manual (on SIGUSR1) [default: task]",
            Takes.Value,
            "WHEN"
        ),
        Compdb = new("--compdb", "Write compile_commands.json, for the given targets or all; compile nothing"),
        Graph = new("--graph", "Print the graph of the given targets or all, as Graphviz DOT"),
        Log = new("--log", "List past builds; with files, say how each was made", Takes.Attached, "FILE"),
        Report = new("--report", "Write an HTML page about this build", Takes.Value, "FILE"),
        Profile = new("--profile", "Write a Chrome trace of this build", Takes.Value, "FILE"),
        Events = new("--events", "Write a line of JSON for each event of this build", Takes.Value, "FILE"),
        Completion = new("--completion", "Print the completion script for bash, zsh or fish", Takes.Value, "SHELL"),
        Man = new("--man", "Print the man page"),
        Schema = new("--schema", "Print the JSON Schema of Buildfile.yaml"),
        Convert = new("--convert", "Write a Buildfile.yaml that does what it does"),
        Times = new("--mtime", "Decide by times alone, as make does, and store nothing");

    public static IReadOnlyList<Flag> Common { get; } =
    [
        .. (Flag[])[Verbose, Watch, List, Why, Show, Clean, Compdb, Graph, Log, Report, Profile, Events],
        .. (Flag[])[Cache, NoCache, CacheSize, SharedCache, SharedCacheReadOnly, Remote, RemotePlatform, RemoteHeader],
        .. (Flag[])[Strict, NoObserve, Checkpoint, Completion, Man, Schema],
    ];

    /// <summary>Those that name a file to write while building.</summary>
    public static IReadOnlyList<Flag> WithDestination { get; } = [Events, Profile, Report];

    public static IReadOnlyList<Flag> ForMakefiles { get; } = [Convert, Times];

    public static IReadOnlyList<Flag> All { get; } = [.. Common, .. ForMakefiles];

    /// <summary>
    /// Those that inner builds inherit. They stay out of <c>MAKEFLAGS</c>, which make may get to read.
    /// </summary>
    public static IReadOnlyList<Flag> Inherited { get; } =
    [Why, NoCache, CacheSize, Strict, NoObserve, Checkpoint, Times];
}
