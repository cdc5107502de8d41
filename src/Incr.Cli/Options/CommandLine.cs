using System.Globalization;

namespace Incr.Cli.Options;

/// <summary>What the arguments and the environment ask for together.</summary>
internal sealed class CommandLine(Arguments given, IReadOnlyDictionary<string, string> environment)
{
    private static readonly (Flag Flag, Mode Mode)[] Modes =
    [
        (Flags.Question, Mode.Question),
        (OwnFlags.Watch, Mode.Watch),
        (OwnFlags.Why, Mode.Why),
        (OwnFlags.List, Mode.List),
        (OwnFlags.Show, Mode.Show),
        (OwnFlags.Clean, Mode.Clean),
        (OwnFlags.Cache, Mode.Cache),
        (OwnFlags.Convert, Mode.Convert),
        (OwnFlags.Compdb, Mode.Compdb),
        (OwnFlags.Graph, Mode.Graph),
        (OwnFlags.Log, Mode.Log),
    ];

    /// <returns>Null if there is nothing left to do, as after printing the help.</returns>
    public static Request? Parse(string[] arguments, IReadOnlyDictionary<string, string> environment, Screen screen)
    {
        var given = Nesting
            .InheritedFlags(environment)
            .With(Arguments.Parse(arguments, [.. Flags.All, .. OwnFlags.All]));
        if (Help.AskedFor(given) is not { } text)
            return new CommandLine(given, environment).ToRequest();
        screen.Print(text.TrimEnd());
        return null;
    }

    public static bool IsDefinition(string word) => word.IndexOf('=') > 0 && !word.Split('=')[0].Contains('/');

    /// <param name="text">Empty for a flag whose number is left out, which means no limit.</param>
    /// <param name="source">Where it came from.</param>
    /// <param name="expected">The kind of number.</param>
    private static T? Number<T>(string? text, string source, string expected)
        where T : struct, System.Numerics.INumber<T> =>
        text is null ? null
        : text == "" ? T.CreateChecked(int.MaxValue)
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

    private Request? ToRequest()
    {
        var mode = ChooseMode();
        var isDefinition = given.Words.ToLookup(word => mode != Mode.Log && IsDefinition(word));
        string[] goals = [.. given.All(OwnFlags.Log).Where(file => file != ""), .. isDefinition[false]];
        Check(mode, goals);

        // A survey above has found this command in a script. Whatever it says, it must change nothing.
        var inner = mode == Mode.List ? null : InnerSurvey.AskedFor(environment);
        if (inner is not null)
        {
            if (mode is not (Mode.Build or Mode.Watch))
                return null;
            mode = inner.WantsCompiles ? Mode.Compdb : Mode.Graph;
        }

        return new Request
        {
            Arguments = given,
            Mode = mode,
            InnerSurvey = inner,
            Folder = given
                .All(Flags.Folder)
                .Aggregate(".", (outer, inner) => outer == "." ? inner : Paths.Join(outer, inner)),
            Files = [.. given.All(Flags.File)],
            Goals = goals,
            Definitions = [.. isDefinition[true]],
            Expression = given.Last(OwnFlags.Show),
            CacheAction = given.Last(OwnFlags.Cache),
            Shell = Variable("INCR_SHELL"),
            Observes =
                given.Has(OwnFlags.NoObserve) ? false
                : given.Has(OwnFlags.Strict) ? true
                : Truth("INCR_OBSERVE"),
            IsStrict = given.Has(OwnFlags.Strict) ? true : Truth("INCR_STRICT"),
            Unobserved = Variable("INCR_UNOBSERVED")?.Split(' ', StringSplitOptions.RemoveEmptyEntries) ?? [],
            Verbosity =
                given.Has(OwnFlags.Verbose) ? Verbosity.Verbose
                : given.Has(Flags.Silent) ? Verbosity.Silent
                : Verbosity.Normal,
            Build = new BuildOptions
            {
                Jobs = Number<int>(given.Last(Flags.Jobs), "-j", "a whole number")
                    ?? Number<int>(Variable("INCR_JOBS"), "INCR_JOBS", "a whole number"),
                MaxLoad = given.Last(Flags.Load) is "0" ? 0 : Number<double>(given.Last(Flags.Load), "-l", "a number"),
                KeepGoing = given.Has(Flags.KeepGoing),
                AlwaysMake = given.Has(Flags.AlwaysMake),
                IsDryRun =
                    given.Has(Flags.DryRun)
                    || mode is Mode.Question or Mode.Why or Mode.List or Mode.Compdb or Mode.Graph or Mode.Log,
                UsesCache = !given.Has(OwnFlags.NoCache),
                CacheSize = Size(given.Last(OwnFlags.CacheSize), OwnFlags.CacheSize.Name)
                    ?? Size(Variable("INCR_CACHE_SIZE"), "INCR_CACHE_SIZE"),
                IsSharedCacheReadOnly = given.Has(OwnFlags.SharedCacheReadOnly)
                    ? true
                    : Truth(Servers.ReadOnlyVariable),
                CheckpointPeriod = Period(given.Last(OwnFlags.Checkpoint) ?? "task"),
            },
        };
    }

    private void Check(Mode mode, string[] goals)
    {
        var name = Array.Find(Modes, each => each.Mode == mode).Flag?.Name;
        if (goals.Contains(""))
            throw new BuildException("an empty argument names no target");
        if (mode is Mode.List or Mode.Show or Mode.Convert && goals is [var stray, ..])
            throw new BuildException($"{name} takes no target, but '{stray}' was given");
        if (mode is Mode.Cache or Mode.Watch or Mode.Compdb && given.Has(Flags.DryRun))
            throw new BuildException($"{name} has no dry run; leave out -n");
        if (mode is Mode.Cache or Mode.Watch or Mode.Clean or Mode.Log && given.Has(OwnFlags.Times))
            throw new BuildException($"{name} needs what incr stores; leave out {OwnFlags.Times.Name}");
        if (
            OwnFlags.WithDestination.FirstOrDefault(given.Has) is { } writer
            && (mode is not (Mode.Build or Mode.Watch) || given.Has(Flags.DryRun))
        )
        {
            throw new BuildException(
                $"{writer.Name} tells of a build, and with {name ?? "-n"} there is none; give one of them"
            );
        }

        if (Servers.Flags.FirstOrDefault(given.Has) is { } server && given.Has(OwnFlags.Times))
            throw new BuildException($"{server.Name} needs what incr stores; leave out {OwnFlags.Times.Name}");
        if (given.Has(OwnFlags.Remote) && given.Has(OwnFlags.NoObserve))
        {
            throw new BuildException(
                $"{OwnFlags.Remote.Name} needs to observe commands; leave out {OwnFlags.NoObserve.Name}"
            );
        }

        if (mode == Mode.Cache)
            CacheCommand.Check(given.Last(OwnFlags.Cache)!, goals.Length);
        if (given.Has(OwnFlags.Strict) && given.Has(OwnFlags.NoObserve))
        {
            throw new BuildException(
                $"{OwnFlags.Strict.Name} needs to observe commands; leave out {OwnFlags.NoObserve.Name}"
            );
        }
    }

    private string? Variable(string name) =>
        environment.GetValueOrDefault(name)?.Trim() is { Length: > 0 } value ? value : null;

    private bool? Truth(string name) =>
        Variable(name) switch
        {
            null => null,
            "1" => true,
            "0" => false,
            var text => Units.Truth(text) ?? throw new BuildException($"{name} must be true or false, not '{text}'"),
        };

    private Mode ChooseMode() =>
        Array.FindAll(Modes, each => given.Has(each.Flag)) switch
        {
            [] => Mode.Build,
            [var only] => only.Mode,
            [var first, var second, ..] => throw new BuildException(
                $"{first.Flag.Name} and {second.Flag.Name} do not go together; give one"
            ),
        };
}
