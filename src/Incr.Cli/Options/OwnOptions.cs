using System.CommandLine;

namespace Incr.Cli.Options;

/// <summary>
/// The table of the options that incr has beside make's <see cref="Flags"/>. Parsing, the help, the man page and
/// completion all work from it, and list the options in the order of their declarations.
/// </summary>
/// <remarks>
/// The first use of any member builds the whole table, which a plain <c>incr -j4</c> must not pay for. So refer to it
/// only behind a test that <see cref="GivenOptions"/> is not null, as in <c>options?.Has(OwnOptions.Why)</c>.
/// </remarks>
internal static class OwnOptions
{
    private static readonly List<Option> Table = [];

    public static readonly Option<bool> Verbose = Switch("--verbose", "Print each command in full"),
        Watch = Switch("--watch", "Build, and build again after each change, until interrupted"),
        List = Switch("--list", "List the targets with their doc lines"),
        Why = Switch("--why", "Say what would run and why, and run nothing");

    public static readonly Option<string> Show = LastValue(
        "--show",
        "EXPR",
        "Print the value of an expression, one word a line; the tasks that it calls run"
    );

    public static readonly Option<bool> Clean = Switch(
            "--clean",
            "Remove what incr made, for the given targets or all"
        ),
        Compdb = Switch("--compdb", "Write compile_commands.json, for the given targets or all; compile nothing"),
        Graph = Switch("--graph", "Print the graph of the given targets or all, as Graphviz DOT");

    public static readonly Option<string[]> Log = AllValues(
        "--log",
        "FILE",
        "List past builds; with files, say how each was made",
        ArgumentArity.ZeroOrMore
    );

    public static readonly Option<string> Report = LastValue("--report", "FILE", "Write an HTML page about this build"),
        Profile = LastValue("--profile", "FILE", "Write a Chrome trace of this build"),
        Events = LastValue("--events", "FILE", "Write a line of JSON for each event of this build"),
        Cache = LastValue("--cache", "ACTION", $"Look after the cache: {CacheActions.Usage}", CacheActions.Names);

    public static readonly Option<bool> NoCache = Switch("--no-cache", "Store and restore no outputs in this build");

    public static readonly Option<string> CacheFolder = LastValue(
        "--cache-dir",
        "DIR",
        "Keep the cache of all projects here [default: ~/.cache/incr]"
    );

    public static readonly Option<long?> CacheSize = LastValue(
        "--cache-size",
        "SIZE",
        "The cache's quota, such as 500M [default: 5G]",
        Units.Size,
        expected: Units.SizeExamples
    );

    public static readonly Option<string> SharedCache = LastValue(
        "--shared-cache",
        "DIR|URL",
        "Share results through this folder or HTTP cache"
    );

    public static readonly Option<bool> SharedCacheReadOnly = Switch(
        "--shared-cache-read-only",
        "Take results from the shared cache, and give none"
    );

    public static readonly Option<string> Remote = LastValue(
        "--remote",
        "URL",
        "Run commands on this Remote Execution API service"
    );

    public static readonly Option<string> RemoteCas = LastValue(
        "--remote-cas",
        "URL",
        "The remote service keeps its files and results at this other address"
    );

    public static readonly Option<string[]> RemotePlatform = AllValues(
            "--remote-platform",
            "NAME=VALUE",
            "Ask for workers with this property"
        ),
        RemoteHeader = AllValues("--remote-header", "NAME=VALUE", "Send this header to the remote service");

    public static readonly Option<bool> Strict = Switch(
            "--strict",
            "Fail if a command reads or writes a file of the project that its rule does not name"
        ),
        NoObserve = Switch("--no-observe", "Do not observe commands; only deps and depfiles count");

    public static readonly Option<TimeSpan?> Checkpoint = LastValue(
        "--checkpoint",
        "WHEN",
        "When to record finished work: task, a period such as 30s, exit, or manual (on SIGUSR1) [default: task]",
        text => text switch
        {
            "task" => TimeSpan.Zero,
            "exit" or "manual" => TimeSpan.MaxValue,
            _ => Units.Duration(text),
        },
        expected: $"task, exit, manual or {Units.DurationExamples}",
        suggestions: ["task", "exit", "manual"]
    );

    public static readonly Option<string?> Completion = LastValue(
        "--completion",
        "SHELL",
        "Print the completion script for bash, zsh or fish",
        text => text is "bash" or "zsh" or "fish" ? text : null,
        expected: "bash, zsh or fish",
        suggestions: ["bash", "zsh", "fish"]
    );

    public static readonly Option<bool> Man = Switch("--man", "Print the man page"),
        Schema = Switch("--schema", "Print the JSON Schema of Buildfile.yaml"),
        Convert = Switch("--convert", "Write a Buildfile.yaml that does what it does"),
        Times = Switch("--mtime", "Decide by times alone, as make does, and store nothing");

    // Without a static constructor, the runtime may build the table before its first use.
    static OwnOptions() { }

    public static IReadOnlyList<Option> All => Table;

    /// <summary>The options that choose what incr does instead of a plain build. At most one may be given.</summary>
    public static (Option Option, Mode Mode)[] Modes =>
        [
            (Watch, Mode.Watch),
            (Why, Mode.Why),
            (List, Mode.List),
            (Show, Mode.Show),
            (Clean, Mode.Clean),
            (Cache, Mode.Cache),
            (Convert, Mode.Convert),
            (Compdb, Mode.Compdb),
            (Graph, Mode.Graph),
            (Log, Mode.Log),
        ];

    /// <summary>The options that name a file to write while building.</summary>
    public static Option[] WithDestination => [Events, Profile, Report];

    public static Option[] ForServers => [SharedCache, SharedCacheReadOnly, Remote, .. ForRemote];

    public static Option[] ForRemote => [RemoteCas, RemotePlatform, RemoteHeader];

    public static Option[] ForMakefiles => [Convert, Times];

    /// <summary>The options that inner builds inherit through <see cref="GivenOptions.Variable"/>.</summary>
    public static Option[] Inherited => [Why, NoCache, CacheSize, Strict, NoObserve, Checkpoint, Times];

    private static Option<bool> Switch(string name, string description) =>
        Add<bool>(name, valueName: null, description, ArgumentArity.Zero);

    private static Option<string[]> AllValues(
        string name,
        string valueName,
        string description,
        ArgumentArity? arity = null
    ) => Add<string[]>(name, valueName, description, arity ?? ArgumentArity.OneOrMore);

    private static Option<string> LastValue(
        string name,
        string valueName,
        string description,
        string[]? suggestions = null
    ) => LastValue(name, valueName, description, text => text, expected: "", suggestions);

    /// <summary>An option that may be repeated, and whose last value counts.</summary>
    /// <param name="parse">Returns null for a wrong value.</param>
    /// <param name="expected">Describes the right values, for the error message.</param>
    /// <param name="suggestions">The values that shell completion offers.</param>
    private static Option<T> LastValue<T>(
        string name,
        string valueName,
        string description,
        Func<string, T> parse,
        string expected,
        string[]? suggestions = null
    )
    {
        var option = Add<T>(name, valueName, description, ArgumentArity.OneOrMore);
        option.CompletionSources.Add(suggestions ?? []);
        option.CustomParser = result =>
        {
            var value = parse(result.Tokens[^1].Value);
            if (value is null)
                result.AddError($"{name} must be {expected}, not '{result.Tokens[^1].Value}'");
            return value;
        };
        return option;
    }

    private static Option<T> Add<T>(string name, string? valueName, string description, ArgumentArity arity)
    {
        var option = new Option<T>(name) { HelpName = valueName, Description = description, Arity = arity };
        Table.Add(option);
        return option;
    }
}
