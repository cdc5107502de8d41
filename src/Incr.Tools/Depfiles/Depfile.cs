namespace Incr.Tools.Depfiles;

/// <summary>Reads the make syntax in which gcc and clang list what a compile read.</summary>
public static class Depfile
{
    public const int Limit = 256 << 20;

    /// <returns>The prerequisites of all its rules, each once; null if it has text but no rule.</returns>
    public static List<string>? Parse(ReadOnlySpan<byte> bytes)
    {
        var lines = LinesIn(ByteText.Decode(bytes).TrimStart('\uFEFF').Replace("\r\n", "\n"));
        return lines is [] || lines.Exists(line => line.Targets is not null)
            ? [.. lines.SelectMany(line => line.Prerequisites).Distinct()]
            : null;
    }

    /// <returns>Each line that is not blank or a comment. One with no colon has null for its targets.</returns>
    internal static List<(string? Targets, List<string> Prerequisites)> LinesIn(string text)
    {
        var lines = new List<(string?, List<string>)>();
        text = text.Replace("\\\n", " ");
        foreach (var range in text.AsSpan().Split('\n'))
        {
            var line = text.AsSpan(range).TrimStart(" \t");
            if (line is [] or ['#', ..])
                continue;
            var colon = FindColon(line);
            lines.Add(colon < 0 ? (null, []) : (line[..colon].TrimEnd().ToString(), NamesIn(line[(colon + 1)..])));
        }

        return lines;
    }

    /// <summary>
    /// Finds the colon after the targets. Compilers leave a colon in a name unescaped, so one that ends a word is
    /// preferred.
    /// </summary>
    private static int FindColon(ReadOnlySpan<char> line)
    {
        for (var at = 0; at < line.Length; at++)
        {
            if (line[at] == ':' && line[(at + 1)..] is [] or [' ' or '\t', ..])
                return at;
        }

        return line.IndexOf(':');
    }

    private static List<string> NamesIn(ReadOnlySpan<char> text)
    {
        var (names, name) = (new List<string>(), new StringBuilder());
        while (text is not ([] or ['#', ..]))
        {
            var backslashes = text.IndexOfAnyExcept('\\') is >= 0 and var count ? count : text.Length;
            var used = 1;
            switch (text[backslashes..])
            {
                // Before a blank, backslashes are doubled, and an odd one keeps the blank in the name.
                case [(' ' or '\t') and var blank, ..]:
                    name.Append('\\', backslashes / 2);
                    if (backslashes % 2 == 1)
                        name.Append(blank);
                    else
                        EndName();
                    used += backslashes;
                    break;
                case [('#' or ':') and var escaped, ..] when backslashes > 0:
                    name.Append('\\', backslashes - 1).Append(escaped);
                    used += backslashes;
                    break;
                case var _ when backslashes > 0:
                    name.Append('\\', used = backslashes);
                    break;
                case ['$', '$', ..]:
                    name.Append('$');
                    used = 2;
                    break;
                default:
                    used = text[1..].IndexOfAny(" \t\\$") is >= 0 and var plain ? plain + 1 : text.Length;
                    name.Append(text[..used]);
                    break;
            }

            text = text[used..];
        }

        EndName();
        return names;

        void EndName()
        {
            if (name.Length > 0 && !name.Equals("|"))
                names.Add(name.ToString());
            name.Clear();
        }
    }
}
