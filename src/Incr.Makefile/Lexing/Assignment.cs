namespace Incr.Makefile.Lexing;

public enum Operator
{
    /// <summary><c>=</c></summary>
    Defer,

    /// <summary><c>:=</c>, <c>::=</c> and <c>:::=</c></summary>
    Expand,

    /// <summary><c>+=</c></summary>
    Add,

    /// <summary><c>?=</c></summary>
    Default,

    /// <summary><c>!=</c></summary>
    Run,
}

[Flags]
public enum Modifiers
{
    None = 0,
    Export = 1,
    Override = 2,
    Private = 4,
    Unexport = 8,

    /// <summary>The value is on the lines that follow, up to <c>endef</c>.</summary>
    Define = 16,

    Undefine = 32,
}

/// <summary>An assignment as it is written. Neither its name nor its value is expanded.</summary>
public sealed record Assignment(string Name, Operator Operator, string Value, Modifiers Modifiers = Modifiers.None)
{
    private static readonly (string Text, Operator Operator)[] Operators =
    [
        ("=", Operator.Defer),
        (":=", Operator.Expand),
        ("::=", Operator.Expand),
        (":::=", Operator.Expand),
        ("+=", Operator.Add),
        ("?=", Operator.Default),
        ("!=", Operator.Run),
    ];

    /// <summary>Whether the operator is <c>:::=</c>, whose variable stays recursive for what is added later.</summary>
    public bool StaysRecursive { get; init; }

    /// <summary>
    /// Parses an assignment with its modifiers; null if the line is something else. A variable may itself be called
    /// <c>export</c> or <c>define</c>, so each word is first tried as a name.
    /// </summary>
    public static Assignment? Parse(string line)
    {
        for (var modifiers = Modifiers.None; ;)
        {
            if (ParsePlain(line) is { } plain)
                return plain with { Modifiers = modifiers };

            (var word, line) = Words.Split(line);
            switch (word)
            {
                case "export" or "unexport" or "override" or "private":
                    modifiers |=
                        word == "export" ? Modifiers.Export
                        : word == "unexport" ? Modifiers.Unexport
                        : word == "override" ? Modifiers.Override
                        : Modifiers.Private;
                    break;
                case "define":
                    var header = ParsePlain(line) ?? new(line, Operator.Defer, "");
                    return header with { Modifiers = modifiers | Modifiers.Define };
                case "undefine":
                    return new(line, Operator.Defer, "", modifiers | Modifiers.Undefine);
                default:
                    return null;
            }
        }
    }

    /// <summary>Parses an assignment without modifiers such as <c>export</c>; null if the line is none.</summary>
    public static Assignment? ParsePlain(string line)
    {
        var text = line.AsSpan().TrimStart(Words.Space);
        var endOfName = -1;
        for (var at = 0; at < text.Length; at++)
        {
            foreach (var (symbol, meaning) in text[at] is '=' or ':' or '+' or '?' or '!' ? Operators : [])
            {
                if (text[at..].StartsWith(symbol))
                {
                    var value = text[(at + symbol.Length)..].TrimStart(Words.Space);
                    return new(text[..(endOfName < 0 ? at : endOfName)].ToString(), meaning, value.ToString())
                    {
                        StaysRecursive = symbol == ":::=",
                    };
                }
            }

            if (text[at] is ' ' or '\t')
                endOfName = endOfName < 0 ? at : endOfName;
            else if (text[at] is ':' or '#' || endOfName >= 0)
                return null;
            else if (text[at] == '$')
                at = Syntax.EndOfReference(text, at) - 1;
        }

        return null;
    }
}
