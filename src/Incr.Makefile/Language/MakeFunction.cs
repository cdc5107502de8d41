namespace Incr.Makefile.Language;

/// <summary>One of make's functions. Commas after the last argument's start are part of that argument.</summary>
internal sealed record MakeFunction(
    string Name,
    int MinArguments,
    int MaxArguments,
    Func<Expander, string[], string> Body
)
{
    private static readonly Dictionary<string, MakeFunction>.AlternateLookup<ReadOnlySpan<char>> All = (
        (MakeFunction[])[.. TextFunctions.All, .. ControlFunctions.All, .. SystemFunctions.All]
    )
        .ToDictionary(function => function.Name)
        .GetAlternateLookup<ReadOnlySpan<char>>();

    /// <summary>Whether the body gets its arguments unexpanded, and expands only those that it needs.</summary>
    public bool IsLazy { get; init; }

    public static MakeFunction? Named(ReadOnlySpan<char> name) =>
        All.TryGetValue(name, out var function) ? function : null;

    /// <summary>The function whose name starts the text. Without space after it, the name is a variable's.</summary>
    public static MakeFunction? At(ReadOnlySpan<char> text)
    {
        var end = 0;
        while (end < text.Length && text[end] is (>= 'a' and <= 'z') or '-')
            end++;
        return end == text.Length || Words.AnySpace.Contains(text[end]) ? Named(text[..end]) : null;
    }

    /// <summary>Splits and expands the arguments as they are written, and applies the function.</summary>
    /// <param name="opener">The call's bracket. Commas within nested brackets of that kind split nothing.</param>
    public string Call(Expander expander, ReadOnlySpan<char> text, char opener)
    {
        var arguments = Split(text, opener).ToArray();
        for (var i = 0; i < arguments.Length && !IsLazy; i++)
            arguments[i] = expander.Expand(arguments[i]);
        var result = Apply(expander, arguments);
        if (expander.Host.Clock.Any && !IsLazy && Name != "shell")
            expander.Host.Clock.NoteResult(Name, arguments, result);
        return result;
    }

    public List<string> Split(ReadOnlySpan<char> text, char opener)
    {
        var (arguments, start) = (new List<string>(), 0);
        for (
            var at = 0;
            arguments.Count < MaxArguments - 1 && text[at..].IndexOfAny(opener, ',') is >= 0 and var next;
            at++
        )
        {
            if (text[at += next] == opener)
            {
                at = Math.Max(at, Syntax.EndOfBracket(text, at));
            }
            else
            {
                arguments.Add(text[start..at].ToString());
                start = at + 1;
            }
        }

        arguments.Add(text[start..].ToString());
        return arguments;
    }

    public string Apply(Expander expander, string[] arguments) =>
        arguments.Length >= MinArguments
            ? Body(expander, arguments)
            : throw expander.Error(
                $"insufficient number of arguments ({arguments.Length}) to function '{Name}'",
                $"it takes {MinArguments}, parted by commas"
            );
}
