using System.CommandLine;
using System.CommandLine.Help;
using System.Globalization;

namespace Incr.Cli;

/// <summary>The options, and what they ask for together.</summary>
internal sealed class CommandLine
{
    private const string Description = """
        Builds targets from Buildfile.yaml, running only the commands that a change calls for.
        A word of the form NAME=value sets a variable; any other word is a target.
        """;

    private readonly Option<string[]> directory = Valued("DIR", "Go to this folder first", "--directory", "-C");
    private readonly Option<string[]> file = Valued(
        "FILE",
        "Read this file instead of Buildfile.yaml",
        "--file",
        "-f",
        "--makefile"
    );
    private readonly Option<string[]> jobs = Valued(
        "N",
        "Run up to N commands at once; without N, all that are ready [default: one for each core]",
        "--jobs",
        "-j"
    );
    private readonly Option<string[]> load = Valued(
        "N",
        "Start no second command while the load average is N or more",
        "--load-average",
        "-l",
        "--max-load"
    );
    private readonly Option<bool> keepGoing = Flag(
        "After a failure, build all that does not depend on it",
        "--keep-going",
        "-k"
    );
    private readonly Option<bool> dryRun = Flag(
        "Print the commands that are due, and run none",
        "--dry-run",
        "-n",
        "--just-print",
        "--recon"
    );
    private readonly Option<bool> question = Flag("Run nothing; exit with 1 if any command is due", "--question", "-q");
    private readonly Option<bool> silent = Flag(
        "Print only warnings, errors and what commands print",
        "--silent",
        "-s",
        "--quiet"
    );
    private readonly Option<bool> alwaysMake = Flag("Take every command as due", "--always-make", "-B");
    private readonly Option<bool> verbose = Flag("Print each command in full", "--verbose");
    private readonly Option<bool> watch = Flag(
        "Build, and build again after each change, until interrupted",
        "--watch"
    );
    private readonly Option<bool> list = Flag("List the targets with their doc lines", "--list");
    private readonly Option<bool> why = Flag("Say what would run and why, and run nothing", "--why");
    private readonly Option<string[]> show = Valued(
        "EXPR",
        "Print the value of an expression, one word a line; the tasks that it calls run",
        "--show"
    );
    private readonly Option<bool> clean = Flag("Remove what incr made, for the given targets or all", "--clean");
    private readonly Option<string[]> cache = Valued(
        "ACTION",
        $"Look after the cache: {CacheActions.Usage}",
        "--cache"
    );
    private readonly Option<bool> noCache = Flag("Store and restore no outputs in this build", "--no-cache");
    private readonly Option<string[]> cacheSize = Valued(
        "SIZE",
        "The cache's quota, such as 500M [default: 5G]",
        "--cache-size"
    );
    private readonly Option<bool> strict = Flag(
        "Fail if a command reads or writes a file of the project that its rule does not name",
        "--strict"
    );
    private readonly Option<bool> noObserve = Flag(
        "Do not observe commands; only deps and depfiles count",
        "--no-observe"
    );
    private readonly Option<string[]> checkpoint = Valued(
        "WHEN",
        "When to record finished work: task, a period such as 30s, exit, or manual (on SIGUSR1) [default: task]",
        "--checkpoint"
    );
    private readonly Option<bool> version = Flag("Print the version", "--version", "-v");
    private readonly HelpOption help = new("--help", "-h") { Description = "Print this help" };
    private readonly Argument<string[]> words = new("target")
    {
        Description = "What to build [default: the file's 'default', or else its first rule]",
    };
    private readonly ParseResult parsed;

    private CommandLine(string[] arguments)
    {
        var command = new System.CommandLine.Command("incr", Description)
        {
            directory,
            file,
            jobs,
            load,
            keepGoing,
            dryRun,
            question,
            silent,
            alwaysMake,
            verbose,
            watch,
            list,
            why,
            show,
            clean,
            cache,
            noCache,
            cacheSize,
            strict,
            noObserve,
            checkpoint,
            version,
            help,
            words,
        };
        var whenBare = new Dictionary<Option, string> { [jobs] = $"{int.MaxValue}", [load] = $"{int.MaxValue}" };

        // The command's own name comes first, or a target called 'incr' would be taken for it.
        parsed = command.Parse(
            [command.Name, .. new MakeSpelling(command.Options, whenBare).Normalize(arguments)],
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
    }

    /// <returns>Null if the user asked for the help or the version, which has been printed.</returns>
    public static Request? Parse(string[] arguments, IReadOnlyDictionary<string, string> environment, Screen screen)
    {
        var line = new CommandLine(arguments);
        if (line.parsed.Action is HelpAction)
            screen.Print(line.Help());
        else if (line.parsed.Errors is [var error, ..])
            throw new BuildException(error.Message);
        else if (line.Has(line.version))
            screen.Print($"incr {ThisAssembly.AssemblyInformationalVersion}");
        else
            return line.ToRequest(environment);
        return null;
    }

    private static Option<bool> Flag(string description, string name, params string[] aliases) =>
        new(name, aliases) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>It may be given again, as when an alias or a script has given it already.</summary>
    private static Option<string[]> Valued(
        string valueName,
        string description,
        string name,
        params string[] aliases
    ) => new(name, aliases) { Description = description, HelpName = valueName };

    private static T? Number<T>(string? text, string source, string expected)
        where T : struct, System.Numerics.INumber<T> =>
        text is null ? null
        : T.TryParse(text, CultureInfo.InvariantCulture, out var number) && number > T.Zero ? number
        : throw new BuildException($"{source} must be {expected} above 0, not '{text}'");

    private static long? Size(string? text, string source) =>
        text is null
            ? null
            : Units.Size(text) ?? throw new BuildException($"{source} must be {Units.SizeExamples}, not '{text}'");

    private static TimeSpan Period(string text) =>
        text switch
        {
            "task" => TimeSpan.Zero,
            "exit" or "manual" => TimeSpan.MaxValue,
            _ => Units.Duration(text)
                ?? throw new BuildException(
                    $"--checkpoint must be task, exit, manual or {Units.DurationExamples}, not '{text}'"
                ),
        };

    private bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };

    private string[] All(Option<string[]> option) => parsed.GetValue(option) ?? [];

    private string Help()
    {
        using var text = new StringWriter();
        parsed.Invoke(new InvocationConfiguration { Output = text });
        return text.ToString().TrimEnd();
    }

    private Request ToRequest(IReadOnlyDictionary<string, string> environment)
    {
        var isDefinition = (parsed.GetValue(words) ?? []).ToLookup(word =>
            word.IndexOf('=') > 0 && !word.Split('=')[0].Contains('/')
        );
        var (mode, goals) = (ChooseMode(), isDefinition[false].ToArray());
        if (goals.Contains(""))
            throw new BuildException("an empty argument names no target");
        if (mode is Mode.List or Mode.Show && goals is [var stray, ..])
        {
            throw new BuildException(
                $"{(mode == Mode.List ? list.Name : show.Name)} takes no target, but '{stray}' was given"
            );
        }

        if (mode is Mode.Cache or Mode.Watch && Has(dryRun))
            throw new BuildException($"{(mode == Mode.Cache ? cache.Name : watch.Name)} has no dry run; leave out -n");
        if (mode == Mode.Cache)
            CacheActions.Check(All(cache)[^1], goals.Length);
        if (Has(strict) && Has(noObserve))
            throw new BuildException($"{strict.Name} needs to observe commands; leave out {noObserve.Name}");
        if (All(file).Length > 1)
            throw new BuildException("only one rule file can be named; join several with 'include'");

        return new Request
        {
            Mode = mode,
            Folder = All(directory).Aggregate(".", (outer, inner) => outer == "." ? inner : Paths.Join(outer, inner)),
            File = All(file).FirstOrDefault(),
            Goals = goals,
            Definitions = [.. isDefinition[true]],
            Expression = All(show).LastOrDefault(),
            CacheAction = All(cache).LastOrDefault(),
            Shell = Variable("INCR_SHELL"),
            Observes =
                Has(noObserve) ? false
                : Has(strict) ? true
                : Truth("INCR_OBSERVE"),
            IsStrict = Has(strict) ? true : Truth("INCR_STRICT"),
            Verbosity =
                Has(verbose) ? Verbosity.Verbose
                : Has(silent) ? Verbosity.Silent
                : Verbosity.Normal,
            Build = new BuildOptions
            {
                Jobs = Number<int>(All(jobs).LastOrDefault(), "-j", "a whole number")
                    ?? Number<int>(Variable("INCR_JOBS"), "INCR_JOBS", "a whole number"),
                MaxLoad = Number<double>(All(load).LastOrDefault(), "-l", "a number"),
                KeepGoing = Has(keepGoing),
                AlwaysMake = Has(alwaysMake),
                IsDryRun =
                    Has(dryRun) || mode is not (Mode.Build or Mode.Watch or Mode.Show or Mode.Clean or Mode.Cache),
                UsesCache = !Has(noCache),
                CacheSize = Size(All(cacheSize).LastOrDefault(), cacheSize.Name)
                    ?? Size(Variable("INCR_CACHE_SIZE"), "INCR_CACHE_SIZE"),
                CheckpointPeriod = Period(All(checkpoint).LastOrDefault("task")),
            },
        };

        string? Variable(string name) =>
            environment.GetValueOrDefault(name)?.Trim() is { Length: > 0 } value ? value : null;

        bool? Truth(string name) =>
            Variable(name) switch
            {
                null => null,
                "1" => true,
                "0" => false,
                var text => Units.Truth(text)
                    ?? throw new BuildException($"{name} must be true or false, not '{text}'"),
            };
    }

    private Mode ChooseMode()
    {
        (Option Option, Mode Mode)[] modes =
        [
            (question, Mode.Question),
            (watch, Mode.Watch),
            (why, Mode.Why),
            (list, Mode.List),
            (show, Mode.Show),
            (clean, Mode.Clean),
            (cache, Mode.Cache),
        ];
        return Array.FindAll(modes, each => Has(each.Option)) switch
        {
            [] => Mode.Build,
            [var only] => only.Mode,
            [var first, var second, ..] => throw new BuildException(
                $"{first.Option.Name} and {second.Option.Name} do not go together; give one"
            ),
        };
    }
}
