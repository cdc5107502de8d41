using System.CommandLine;

namespace Incr.Cli.Options;

/// <summary>
/// Checks the options against each other, and makes a <see cref="Request"/> of them and the environment.
/// </summary>
internal sealed class CommandLine
{
    private readonly IReadOnlyDictionary<string, string> environment;

    public CommandLine(string[] arguments, IReadOnlyDictionary<string, string> environment)
    {
        this.environment = environment;
        (Make, Own) = GivenOptions.Split(arguments, environment.GetValueOrDefault(GivenOptions.Variable));
    }

    /// <inheritdoc cref="Request.Arguments"/>
    public Arguments Make { get; }

    /// <inheritdoc cref="Request.Options"/>
    public GivenOptions? Own { get; }

    public static bool IsDefinition(string word) => word.IndexOf('=') > 0 && !word.Split('=')[0].Contains('/');

    /// <summary>Where all the <c>-C</c> flags lead together.</summary>
    public static string FolderIn(Arguments arguments) =>
        arguments.All(Flags.Folder).Aggregate(".", (outer, inner) => outer == "." ? inner : Paths.Join(outer, inner));

    /// <returns>Null if there is nothing to do, because a survey has started a command that is not a build.</returns>
    public Request? ToRequest()
    {
        var (mode, modeOption) = ChooseMode();
        var isDefinition = Make.Words.ToLookup(word => mode != Mode.Log && IsDefinition(word));
        string[] goals = [.. Own?.Get(OwnOptions.Log) ?? [], .. isDefinition[false]];
        if (goals.Contains(""))
            throw new BuildException("an empty argument names no target");
        if (Own is not null)
            CheckConflicts(Own, mode, modeOption, goals);

        // An outer survey has found this command in a script. Whatever the command says, it must change nothing.
        var survey = mode == Mode.List ? null : InnerSurvey.AskedFor(environment);
        if (survey is not null)
        {
            if (!mode.Builds)
                return null;
            mode = survey.WantsCompiles ? Mode.Compdb : Mode.Graph;
        }

        var isStrict = Own?.Has(OwnOptions.Strict) == true;
        return new Request
        {
            Arguments = Make,
            Options = Own,
            Mode = mode,
            InnerSurvey = survey,
            Folder = FolderIn(Make),
            Files = [.. Make.All(Flags.File)],
            Goals = goals,
            Definitions = [.. isDefinition[true]],
            Shell = Variable("INCR_SHELL"),
            Observes =
                Own?.Has(OwnOptions.NoObserve) == true ? false
                : isStrict ? true
                : Truth("INCR_OBSERVE"),
            IsStrict = isStrict ? true : Truth("INCR_STRICT"),
            Unobserved = Variable("INCR_UNOBSERVED")?.Split(' ', StringSplitOptions.RemoveEmptyEntries) ?? [],
            Verbosity =
                Own?.Has(OwnOptions.Verbose) == true ? Verbosity.Verbose
                : Make.Has(Flags.Silent) ? Verbosity.Silent
                : Verbosity.Normal,
            Build = new BuildOptions
            {
                Jobs = Number<int>(Make.Last(Flags.Jobs), "-j", "a whole number")
                    ?? Number<int>(Variable("INCR_JOBS"), "INCR_JOBS", "a whole number"),
                MaxLoad = Make.Last(Flags.Load) is "0" ? 0 : Number<double>(Make.Last(Flags.Load), "-l", "a number"),
                KeepGoing = Make.Has(Flags.KeepGoing),
                AlwaysMake = Make.Has(Flags.AlwaysMake),
                IsDryRun =
                    Make.Has(Flags.DryRun)
                    || mode is Mode.Question or Mode.Why or Mode.List or Mode.Compdb or Mode.Graph or Mode.Log,
                UsesCache = Own?.Has(OwnOptions.NoCache) != true,
                CacheSize = Own?.Get(OwnOptions.CacheSize) ?? Size("INCR_CACHE_SIZE"),
                IsSharedCacheReadOnly =
                    Own?.Has(OwnOptions.SharedCacheReadOnly) == true ? true : Truth(ServerVariables.ReadOnlyVariable),
                CheckpointPeriod = Own?.Get(OwnOptions.Checkpoint) ?? TimeSpan.Zero,
            },
        };
    }

    /// <param name="text">Empty for a flag whose number is left out, which means no limit.</param>
    /// <param name="source">The flag or variable that has the text, for the error message.</param>
    private static T? Number<T>(string? text, string source, string expected)
        where T : struct, System.Numerics.INumber<T> =>
        text is null ? null
        : text == "" ? T.CreateChecked(int.MaxValue)
        : T.TryParse(text, CultureInfo.InvariantCulture, out var number) && number > T.Zero ? number
        : throw new BuildException($"{source} must be {expected} above 0, not '{text}'");

    /// <returns>The mode, and the name of the option that chose it; that is null for a plain build.</returns>
    private (Mode Mode, string? Option) ChooseMode()
    {
        List<(Mode Mode, string Option)> chosen = Make.Has(Flags.Question)
            ? [(Mode.Question, Flags.Question.Name)]
            : [];
        foreach (var (option, mode) in Own is null ? [] : OwnOptions.Modes)
        {
            if (Own!.Has(option))
                chosen.Add((mode, option.Name));
        }

        if (chosen is [var first, var second, ..])
            throw new BuildException($"{first.Option} and {second.Option} do not go together; give one");
        return chosen is [var only] ? only : (Mode.Build, null);
    }

    private void CheckConflicts(GivenOptions own, Mode mode, string? modeOption, string[] goals)
    {
        var isDryRun = Make.Has(Flags.DryRun);
        if (mode is Mode.List or Mode.Show or Mode.Convert && goals is [var stray, ..])
            throw new BuildException($"{modeOption} takes no target, but '{stray}' was given");
        if (mode is Mode.Cache or Mode.Watch or Mode.Compdb && isDryRun)
            throw new BuildException($"{modeOption} has no dry run; leave out -n");
        if (mode.NeedsStore)
            Refuse(OwnOptions.Times, $"{modeOption} needs what incr stores");
        if ((!mode.Builds || isDryRun) && own.FirstOf(OwnOptions.WithDestination) is { } writer)
        {
            throw new BuildException(
                $"{writer.Name} tells of a build, and with {modeOption ?? "-n"} there is none; give one of them"
            );
        }

        if (own.FirstOf(OwnOptions.ForServers) is { } server)
            Refuse(OwnOptions.Times, $"{server.Name} needs what incr stores");
        if (own.Has(OwnOptions.Remote))
            Refuse(OwnOptions.NoObserve, $"{OwnOptions.Remote.Name} needs to observe commands");
        if (own.Get(OwnOptions.Cache) is { } action)
            CacheActions.Check(action, goals.Length);
        if (own.Has(OwnOptions.Strict))
            Refuse(OwnOptions.NoObserve, $"{OwnOptions.Strict.Name} needs to observe commands");

        void Refuse(Option option, string reason)
        {
            if (own.Has(option))
                throw new BuildException($"{reason}; leave out {option.Name}");
        }
    }

    private string? Variable(string name) =>
        environment.GetValueOrDefault(name)?.Trim() is { Length: > 0 } value ? value : null;

    private long? Size(string name) =>
        Variable(name) is { } text
            ? Units.Size(text) ?? throw new BuildException($"{name} must be {Units.SizeExamples}, not '{text}'")
            : null;

    private bool? Truth(string name) =>
        Variable(name) switch
        {
            null => null,
            "1" => true,
            "0" => false,
            var text => Units.Truth(text) ?? throw new BuildException($"{name} must be true or false, not '{text}'"),
        };
}
