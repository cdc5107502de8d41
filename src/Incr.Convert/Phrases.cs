using System.Text;

namespace Incr.Convert;

/// <summary>Writes a Buildfile's expressions, and gives out the names in them.</summary>
/// <param name="isTaken">Whether the Makefile has a use for a name.</param>
internal sealed class Phrases(Func<string, bool> isTaken)
{
    private static readonly Dictionary<char, string> Awkward = new()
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

    /// <summary>The variables that the Makefile does not have.</summary>
    public OrderedDictionary<string, string> Helpers { get; } = [];

    /// <summary>The same in both languages.</summary>
    public static string Literal(string text) => text.Replace("$", "$$");

    public static bool IsOneExpression(string text) =>
        text is ['$', '(', ..] && Syntax.EndOfBracket(text, 1) == text.Length - 1;

    /// <summary>A variable's name, which is the Makefile's unless a Buildfile cannot have that.</summary>
    public string NameFor(string name)
    {
        const string Forbidden = " \t\n$():=,";

        var isReserved = name is "" or "HERE" or "<<" or "@" or "<" or "^" or "*" or [.., '+' or '?' or '!'];
        if (!isReserved && !name.Any(Forbidden.Contains))
            return name;
        if (!renamed.TryGetValue(name, out var other))
            renamed[name] = other = Unused(string.Concat(name.Select(c => char.IsLetterOrDigit(c) ? c : '_')) + "_");
        return other;
    }

    public string Variable(string name) => $"$({NameFor(name)})";

    /// <returns>A reference to a new variable with this value, and a name like this one.</returns>
    public string Helper(string name, string value)
    {
        if (!byValue.TryGetValue((name, value), out var unused))
            Helpers[byValue[(name, value)] = unused = Unused(name)] = value;
        return $"$({unused})";
    }

    /// <summary>For a character that would mean something where it stands.</summary>
    public string Hidden(char c) => Helper(Awkward[c], $"{c}");

    /// <summary>Space around the arguments is lost.</summary>
    public string Call(string function, params IEnumerable<string> arguments)
    {
        var takesFreeText = function is "shell" or "error";
        var texts = arguments.Select((text, index) => Argument(text.Trim(), takesFreeText, isFirst: index == 0));
        return $"$({function} {string.Join(", ", texts)})";
    }

    /// <summary>For an argument whose outer space matters.</summary>
    public string WithSpaceKept(string text) =>
        string.Concat(Enumerable.Repeat(0, text.Length - text.TrimStart(' ').Length).Select(_ => Hidden(' ')))
        + text.Trim(' ')
        + (text.Trim(' ') != "" && text.EndsWith(' ') ? Hidden(' ') : "");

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

    /// <summary>Hides each comma that would end the argument, and each bracket that has no partner.</summary>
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
        var result = new StringBuilder();
        foreach (var (at, c) in text.Index())
            _ = lone.Contains(at) ? result.Append(Hidden(c)) : result.Append(c);
        return result.ToString();

        bool Parts(int comma) => isFirst || comma == text.Length - 1 || char.IsWhiteSpace(text[comma + 1]);
    }
}
