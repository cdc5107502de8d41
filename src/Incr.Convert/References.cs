namespace Incr.Convert;

/// <summary>A variable reference or function call, taken apart and not expanded.</summary>
/// <param name="Function">Null for a variable.</param>
/// <param name="Arguments">A function's arguments; or a name, and the two sides of any substitution.</param>
internal sealed record MakeReference(string? Function, string[] Arguments)
{
    /// <summary>Parses one of <see cref="References.Pieces"/>; null if the piece is plain text.</summary>
    public static MakeReference? Parse(string piece)
    {
        if (piece is not ['$', not '$', ..])
            return null;
        if (piece[1] is not ('(' or '{'))
            return new(null, [piece[1..]]);

        var inside = piece[2..^(piece[^1] == Syntax.CloserOf(piece[1]) ? 1 : 0)];
        if (inside.AsSpan().ContainsAny(Words.AnySpace) && MakeFunction.At(inside) is { } function)
        {
            var arguments = inside.AsSpan(function.Name.Length).TrimStart(Words.Space);
            return new(function.Name, [.. function.Split(arguments, opener: piece[1])]);
        }

        return Syntax.Cut(inside, ":", skipsReferences: true) is (var name, [_, .. var change])
            && Syntax.Cut(change, "=", skipsReferences: true) is (var from, [_, .. var to])
            ? new(null, [name, from, to])
            : new(null, [inside]);
    }
}

/// <summary>Finds the references in make's text.</summary>
internal static class References
{
    /// <summary>The functions and variables that describe make itself, or act on it.</summary>
    private static readonly HashSet<string> MakeOnly =
    [
        .. Words.Of("origin() flavor() value() eval() file() guile()"),
        .. Words.Of("MAKECMDGOALS MAKEFLAGS MFLAGS MAKELEVEL MAKE_VERSION MAKE_HOST MAKE_RESTARTS MAKEOVERRIDES"),
        .. Words.Of(".FEATURES .VARIABLES .SHELLSTATUS .DEFAULT_GOAL .INCLUDE_DIRS"),
    ];

    /// <summary>Splits text into references, <c>$$</c>, and the plain text between them.</summary>
    public static IEnumerable<string> Pieces(string text)
    {
        for (int start = 0, end; start < text.Length; start = end)
        {
            end =
                text[start] == '$' ? Syntax.EndOfReference(text, start)
                : text.IndexOf('$', start) is >= 0 and var dollar ? dollar
                : text.Length;
            yield return text[start..end];
        }
    }

    /// <summary>The variables that the text names, and its functions, each as <c>name()</c>.</summary>
    public static IEnumerable<string> Mentions(string text)
    {
        foreach (var (function, arguments) in Pieces(text).Select(MakeReference.Parse).OfType<MakeReference>())
        {
            if (function is not null)
                yield return $"{function}()";
            if (function is null or "call" && !arguments[0].Contains('$'))
                yield return arguments[0].Trim();
            foreach (var inner in arguments.SelectMany(Mentions))
                yield return inner;
        }
    }

    public static bool IsMakeOnly(string name) => MakeOnly.Contains(name);

    public static bool NeedsMake(string text) => Mentions(text).Any(IsMakeOnly);

    public static bool IsAutomatic(string name) =>
        name is ['@' or '<' or '^' or '*' or '?' or '+' or '|' or '%', .. "" or "D" or "F"];

    /// <summary>Whether a name is a number that <c>call</c> binds, as in <c>$(1)</c>.</summary>
    public static bool IsParameter(string name) => name.Length is 1 or 2 && name.All(char.IsAsciiDigit);
}
