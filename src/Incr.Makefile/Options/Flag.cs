namespace Incr.Makefile.Options;

/// <summary>What follows a flag.</summary>
public enum FlagArgument
{
    Nothing,
    Value,

    /// <summary>An optional number, as for <c>-j</c>. The next argument is taken only if it is a number.</summary>
    Number,

    /// <summary>An optional value that must be in the same argument, as in <c>--debug=n</c>.</summary>
    Attached,
}

/// <summary>One of make's command-line flags.</summary>
/// <param name="spellings">
/// All its names, with their dashes, separated by spaces. A one-letter name comes first.
/// </param>
/// <param name="help">Empty to keep the flag out of the help.</param>
/// <param name="valueName">What the help calls the flag's value, such as <c>FILE</c>.</param>
public sealed class Flag(
    string spellings,
    string help,
    FlagArgument takes = FlagArgument.Nothing,
    string valueName = ""
)
{
    public string[] Spellings { get; } = spellings.Split(' ');

    public string Name => Array.Find(Spellings, spelling => spelling[1] == '-') ?? Spellings[0];

    public string Help => help;

    public FlagArgument Takes => takes;

    public string ValueName => valueName;

    /// <summary>Whether each of the flag's values counts, as for <c>-I</c>, and not only the last.</summary>
    public bool IsList { get; init; }

    public override string ToString() => Spellings[0];
}
