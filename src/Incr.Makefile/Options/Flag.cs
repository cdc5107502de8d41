namespace Incr.Makefile.Options;

/// <summary>What follows a flag.</summary>
public enum Takes
{
    Nothing,
    Value,

    /// <summary>It may be left out, so the next argument is taken only if it is a number.</summary>
    Number,

    /// <summary>It may be left out, and is never an argument of its own.</summary>
    Attached,
}

/// <param name="spellings">With their dashes, parted by spaces. A letter comes first.</param>
/// <param name="help">Empty to keep it out of the help.</param>
/// <param name="takes">What follows it.</param>
/// <param name="valueName">For the help.</param>
public sealed class Flag(string spellings, string help, Takes takes = Takes.Nothing, string valueName = "")
{
    public string[] Spellings { get; } = spellings.Split(' ');

    public string Name => Array.Find(Spellings, spelling => spelling[1] == '-') ?? Spellings[0];

    public string Help => help;

    public Takes Takes => takes;

    public string ValueName => valueName;

    /// <summary>An earlier flag that it takes back.</summary>
    public Flag? Undoes { get; init; }

    public override string ToString() => Spellings[0];
}
