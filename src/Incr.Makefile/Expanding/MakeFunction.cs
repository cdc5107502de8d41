namespace Incr.Makefile.Expanding;

/// <summary>One of make's functions.</summary>
/// <param name="Name">As it is called.</param>
/// <param name="Least">How many arguments it needs.</param>
/// <param name="Most">Further commas are part of the last.</param>
/// <param name="Body">Gives its value.</param>
internal sealed record MakeFunction(string Name, int Least, int Most, Func<Expander, string[], string> Body)
{
    private static readonly Dictionary<string, MakeFunction>.AlternateLookup<ReadOnlySpan<char>> All = (
        (MakeFunction[])[.. TextFunctions.All, .. ControlFunctions.All, .. SystemFunctions.All]
    )
        .ToDictionary(function => function.Name)
        .GetAlternateLookup<ReadOnlySpan<char>>();

    /// <summary>It gets its arguments as they are written, and expands those that it needs.</summary>
    public bool IsLazy { get; init; }

    public static MakeFunction? Named(ReadOnlySpan<char> name) =>
        All.TryGetValue(name, out var function) ? function : null;

    /// <summary>A function's name is followed by space. Without that, it is a variable's.</summary>
    public static MakeFunction? At(ReadOnlySpan<char> text)
    {
        const int LongestName = 10;

        var head = text[..Math.Min(text.Length, LongestName + 1)];
        return Named(head.IndexOfAny(Words.AnySpace) is >= 0 and var end ? head[..end] : text);
    }

    /// <param name="expander">For the place of the call.</param>
    /// <param name="text">The arguments as they are written.</param>
    /// <param name="opener">The call's bracket. Commas within others of its kind part nothing.</param>
    public string Call(Expander expander, ReadOnlySpan<char> text, char opener)
    {
        string[] arguments = [.. Split(text, opener).Select(argument => IsLazy ? argument : expander.Expand(argument))];
        var result = Apply(expander, arguments);
        if (expander.Host.Clock.Any && !IsLazy && Name != "shell")
            expander.Host.Clock.NoteResult(Name, arguments, result);
        return result;
    }

    public List<string> Split(ReadOnlySpan<char> text, char opener)
    {
        var (arguments, start) = (new List<string>(), 0);
        for (var at = 0; at < text.Length && arguments.Count < Most - 1; at++)
        {
            if (text[at] == opener)
            {
                at = Math.Max(at, Syntax.EndOfBracket(text, at));
            }
            else if (text[at] == ',')
            {
                arguments.Add(text[start..at].ToString());
                start = at + 1;
            }
        }

        arguments.Add(text[start..].ToString());
        return arguments;
    }

    public string Apply(Expander expander, string[] arguments) =>
        arguments.Length >= Least
            ? Body(expander, arguments)
            : throw expander.Mistake(
                $"insufficient number of arguments ({arguments.Length}) to function '{Name}'",
                $"it takes {Least}, parted by commas"
            );
}
