using System.CommandLine;

namespace Incr.Cli.Options;

/// <summary>The <see cref="OwnOptions"/> that were typed or inherited, as System.CommandLine has parsed them.</summary>
internal sealed class GivenOptions(ParseResult parsed, IReadOnlyList<string> inherited)
{
    /// <summary>Hands options to inner builds. They stay out of <c>MAKEFLAGS</c>, which make may get to read.</summary>
    public const string Variable = "INCR_FLAGS";

    /// <summary>The value of <see cref="Variable"/> for the builds that this one starts.</summary>
    public string ForInnerBuilds =>
        string.Join(
            ' ',
            from option in OwnOptions.Inherited
            where Has(option)
            select parsed.GetResult(option)!.Tokens is [.., var last] ? $"{option.Name}={last.Value}" : option.Name
        );

    /// <summary>
    /// Splits a command line into make's part and incr's. System.CommandLine cannot express make's grammar, as in
    /// <c>-sj4</c>, and only that grammar tells that <c>--why</c> is a file in <c>-f --why</c>. So make's parser walks
    /// the line, and hands over the options that it does not know.
    /// </summary>
    /// <param name="inherited">The value of <see cref="Variable"/>, or null.</param>
    /// <param name="isLenient">Whether to skip an unknown or malformed option, as on a half-typed line.</param>
    /// <returns>Null for the options if there are none; System.CommandLine has then not been touched.</returns>
    public static (Arguments Make, GivenOptions? Own) Split(string[] typed, string? inherited, bool isLenient = false)
    {
        var own = new Collector();
        if (inherited is not null)
        {
            var words = inherited
                .Split(' ')
                .Where(word => OwnOptions.Inherited.Any(each => each.Name == word.Split('=')[0]));
            Arguments.Parse(words, known: [], isLenient: true, own);
        }

        string[] fromOuterBuild = [.. own.Words];
        var make = Arguments.Parse(typed, Flags.All, isLenient, own);
        return (make, own.Words is [] ? null : new(Parse(own.Words), fromOuterBuild));
    }

    public bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };

    public Option? FirstOf(IEnumerable<Option> options) => options.FirstOrDefault(Has);

    /// <summary>Whether a switch, which has no value, comes from an outer build.</summary>
    public bool IsInherited(Option option) => inherited.Contains(option.Name);

    /// <summary>A wrong value is an error only here, so that it does not get in the way of <c>--help</c>.</summary>
    /// <returns>Null if the option is not given.</returns>
    public T? Get<T>(Option<T> option) =>
        !Has(option) ? default
        : parsed.GetResult(option)!.Errors.FirstOrDefault() is { } error ? throw new BuildException(error.Message)
        : parsed.GetValue(option);

    private static ParseResult Parse(List<string> words)
    {
        var command = new System.CommandLine.Command("incr");
        foreach (var option in OwnOptions.All)
            command.Add(option);
        return command.Parse(words, new ParserConfiguration { ResponseFileTokenReplacer = null });
    }

    /// <summary>
    /// Collects incr's options, each as the one word <c>--name=value</c>, so that no value is taken for an option.
    /// </summary>
    private sealed class Collector : IExtraOptions
    {
        public List<string> Words { get; } = [];

        public IEnumerable<string> Names => OwnOptions.All.Select(option => option.Name);

        public bool TryTake(string name, string? attached, Queue<string> rest)
        {
            if (OwnOptions.All.FirstOrDefault(each => each.Name == name) is not { } option)
                return false;
            var takes = option.Arity switch
            {
                { MaximumNumberOfValues: 0 } => FlagArgument.Nothing,
                { MinimumNumberOfValues: 0 } => FlagArgument.Attached,
                _ => FlagArgument.Value,
            };
            var value = Arguments.TakeValue(name, takes, option.HelpName, attached, rest);
            Words.Add(value is null ? name : $"{name}={value}");
            return true;
        }
    }
}
