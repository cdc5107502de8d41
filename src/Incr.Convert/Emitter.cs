namespace Incr.Convert;

/// <summary>Writes a Buildfile's expressions, and chooses names for variables that it has to add.</summary>
/// <param name="isTaken">Whether the Makefile already uses a name.</param>
internal sealed class Emitter(Func<string, bool> isTaken)
{
    private static readonly Dictionary<char, string> CharacterNames = new()
    {
        [','] = "COMMA",
        [' '] = "SPACE",
        ['('] = "OPEN",
        [')'] = "CLOSE",
        ['%'] = "PERCENT",
    };

    private readonly Dictionary<string, string> renamed = [];
    private readonly Dictionary<(string, string), string> byValue = [];
    private readonly Dictionary<string, int> counts = [];
    private readonly HashSet<string> given = [];

    /// <summary>The variables that were added for the Buildfile, with their values.</summary>
    public OrderedDictionary<string, string> Helpers { get; } = [];

    /// <summary>Escapes text so that it expands to itself, in a Makefile and in a Buildfile alike.</summary>
    public static string Literal(string text) => text.Replace("$", "$$");

    public static bool IsOneExpression(string text) =>
        text is ['$', '(', ..] && Syntax.EndOfBracket(text, 1) == text.Length - 1;

    /// <summary>A variable's name in the Buildfile: the Makefile's, unless that is reserved or invalid.</summary>
    public string NameFor(string name)
    {
        const string Forbidden = " \t\n$():=,";

        var isReserved = name is "" or "HERE" or "<<" or "@" or "<" or "^" or "*" or [.., '+' or '?' or '!'];
        if (!isReserved && !name.Any(Forbidden.Contains))
            return name;
        var plain = string.Concat(name.Select(c => char.IsLetterOrDigit(c) ? c : '_'));
        return renamed.GetOrAdd(name, _ => Unused($"{plain}_"));
    }

    public string Variable(string name) => $"$({NameFor(name)})";

    /// <summary>Defines a variable with this value and a name like the given one, and refers to it.</summary>
    public string Helper(string name, string value)
    {
        if (!byValue.TryGetValue((name, value), out var unused))
            Helpers[byValue[(name, value)] = unused = Unused(name)] = value;
        return $"$({unused})";
    }

    /// <summary>A reference such as <c>$(COMMA)</c>, for a character that would otherwise be syntax.</summary>
    public string Escaped(char c) => Helper(CharacterNames[c], $"{c}");

    /// <summary>Writes a function call. Space around the arguments is dropped.</summary>
    public string Call(string function, params IEnumerable<string> arguments)
    {
        var takesFreeText = function is "shell" or "error";
        var texts = arguments.Select((text, index) => Argument(text.Trim(), takesFreeText, isFirst: index == 0));
        return $"$({function} {string.Join(", ", texts)})";
    }

    /// <summary>Writes an argument's outer spaces as <c>$(SPACE)</c>, so that a call keeps them.</summary>
    public string WithSpaceKept(string text) =>
        string.Concat(Enumerable.Repeat(0, text.Length - text.TrimStart(' ').Length).Select(_ => Escaped(' ')))
        + text.Trim(' ')
        + (text.Trim(' ') != "" && text.EndsWith(' ') ? Escaped(' ') : "");

    public string If(string condition, string then, string otherwise) =>
        then == otherwise ? then
        : condition == "" ? otherwise
        : !condition.Contains('$') ? then
        : otherwise == "" ? Call("if", condition, then)
        : then == condition ? Call("or", condition, otherwise)
        : Call("if", condition, then, otherwise);

    private string Unused(string wanted)
    {
        var name = wanted;
        while (isTaken(name) || !given.Add(name))
            name = $"{wanted}_{counts[wanted] = counts.GetValueOrDefault(wanted) + 1}";
        return name;
    }

    /// <summary>Escapes each comma that would end the argument, and each bracket that has no partner.</summary>
    private string Argument(string text, bool takesFreeText, bool isFirst)
    {
        if (!text.AsSpan().ContainsAny(",()"))
            return text;
        var (open, lone) = (new Stack<int>(), new HashSet<int>());
        for (var at = 0; at < text.Length; at++)
        {
            if (text[at] == '$' && at + 1 < text.Length)
                at = text[at + 1] == '(' ? Math.Max(at + 1, Syntax.EndOfBracket(text, at + 1)) : at + 1;
            else if (text[at] == '(')
                open.Push(at);
            else if (text[at] == ')' ? !open.TryPop(out _) : text[at] == ',' && !takesFreeText && Parts(at))
                lone.Add(at);
        }

        lone.UnionWith(open);
        return string.Concat(text.Select((c, at) => lone.Contains(at) ? Escaped(c) : $"{c}"));

        bool Parts(int comma) => isFirst || comma == text.Length - 1 || char.IsWhiteSpace(text[comma + 1]);
    }
}
