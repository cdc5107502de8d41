namespace Incr.Buildfile.Yaml;

/// <summary>Replaces YamlDotNet's errors, which name grammar rules, with the likely mistake and its remedy.</summary>
internal static partial class YamlErrors
{
    /// <summary>A longer line was not typed by hand, and is not searched for mistakes.</summary>
    private const int LongestLine = 4096;

    /// <param name="understood">The end of the last event that was parsed.</param>
    /// <param name="blamed">Where YamlDotNet puts the error, which may be the start of the enclosing node.</param>
    /// <param name="reached">How far its scanner had read.</param>
    /// <param name="bracket">The innermost <c>[</c> or <c>{</c> that is open.</param>
    public static BuildException Explain(string message, Place understood, Place blamed, Place reached, Place? bracket)
    {
        foreach (var place in (Place[])[blamed, reached, understood])
        {
            if (
                place.Offset >= understood.Offset
                && place.LineText is { Length: <= LongestLine } line
                && Diagnose(line) is var (index, cause)
            )
            {
                return new BuildException(cause, place with { Offset = place.Offset - (place.Column - 1) + index });
            }
        }

        // A line with no key is noticed only at the next one.
        var text = understood.Source.Text;
        var next = understood with { Offset = text.Length - text.AsSpan(understood.Offset).TrimStart().Length };
        if (bracket is null && next.Line < reached.Line && Keyless.IsMatch(next.LineText))
            return new BuildException("this line is not of the form 'key: value', with a space after the colon", next);

        var at = blamed.Offset < understood.Offset ? reached : blamed;
        return message.Contains("escape")
                ? new("a backslash between double quotes starts an escape; use single quotes, or double it", at)
            : message.Contains("quoted") ? new("this quote is not closed; close it", at)
            : bracket is not null ? new("this bracket is not closed, or holds text that needs quotes", bracket)
            : new(
                "not valid YAML; check that this line is indented like its neighbours, and that its key has ': ' after it",
                at
            );
    }

    public static BuildException UnknownAlias(string name, IEnumerable<string> anchors, Place place) =>
        new(
            Spelling.Suggest(name, anchors) is not "" and var suggestion
                ? $"no anchor '&{name}' stands above{suggestion}"
                : StarAdvice(name),
            place
        );

    private static string StarAdvice(string rest) =>
        $"YAML reads a leading '*' as an alias; to list files write $(glob *{rest}), and otherwise put the text in quotes";

    [GeneratedRegex(@"(?:^\s*(?:-\s+)*|:\s+|[\[{,]\s*)(?<start>[%@`*])(?<rest>[^\s,\]}]*)")]
    private static partial Regex ReservedStart { get; }

    [GeneratedRegex(
        """^\s*(?:-\s+)*(?:"[^"]*"|'[^']*'|[^\s"'\[{#][^#]*?):\s+[^\s"'\[{#&|>][^#]*?(?<colon>:)(?:\s|$)"""
    )]
    private static partial Regex SecondColon { get; }

    [GeneratedRegex("""(?:^\s*-|:)\s+(?<start>"[^"]*"|'[^']*'|\[[^\[\]]*\]|\{[^{}]*\})\s*[^\s,:#\]}]""")]
    private static partial Regex TextAfterValue { get; }

    [GeneratedRegex(@"^\s*[^\s#-](?!.*:(\s|$))")]
    private static partial Regex Keyless { get; }

    private static (int Index, string Cause)? Diagnose(string line)
    {
        if (line.AsSpan(0, line.Length - line.TrimStart().Length).IndexOf('\t') is >= 0 and var tab)
            return (tab, "YAML cannot be indented with a tab; use spaces");
        if (ReservedStart.Match(line) is { Success: true, Groups: var groups })
        {
            return (
                groups["start"].Index,
                groups["start"].Value switch
                {
                    "*" => StarAdvice(groups["rest"].Value),
                    "@" =>
                        "YAML text cannot start with '@'; drop it, since commands are not echoed, or put the text in quotes",
                    var start =>
                        $"YAML text cannot start with '{start}'; put it in quotes, as in \"{start}{groups["rest"].Value.TrimEnd(':')}\"",
                }
            );
        }

        if (SecondColon.Match(line).Groups["colon"] is { Success: true } colon)
            return (colon.Index, "YAML reads ': ' as the end of a key; put the text in quotes, or write it under '|'");
        if (TextAfterValue.Match(line).Groups["start"] is { Success: true } value)
        {
            return (
                value.Index,
                $"YAML ends a value that starts with {value.Value[0]} where that closes; put the whole text in quotes, or write it under '|'"
            );
        }

        return null;
    }
}
