using System.Text;

namespace Incr.Tools.Depfiles;

/// <summary>Reads the make syntax in which gcc and clang list what a compile read.</summary>
public static class Depfile
{
    public const int Limit = 256 << 20;

    /// <returns>The prerequisites of all its rules, each once; null if it has text but no rule.</returns>
    public static List<string>? Parse(ReadOnlySpan<byte> bytes)
    {
        var text = ByteText.Decode(bytes).TrimStart('\uFEFF').Replace("\r\n", "\n").Replace("\\\n", " ");
        var names = new List<string>();
        var (hasText, hasRule) = (false, false);
        foreach (var range in text.AsSpan().Split('\n'))
        {
            var line = text.AsSpan(range).TrimStart(" \t");
            if (line is [] or ['#', ..])
                continue;
            hasText = true;
            if (FindColon(line) is >= 0 and var colon)
            {
                hasRule = true;
                AddNames(line[(colon + 1)..], names);
            }
        }

        var seen = new HashSet<string>(names.Count);
        names.RemoveAll(name => !seen.Add(name));
        return hasText && !hasRule ? null : names;
    }

    /// <summary>Compilers leave a colon in a name unescaped, so one that ends a word is preferred.</summary>
    private static int FindColon(ReadOnlySpan<char> line)
    {
        for (var at = 0; at < line.Length; at++)
        {
            if (line[at] == ':' && line[(at + 1)..] is [] or [' ' or '\t', ..])
                return at;
        }

        return line.IndexOf(':');
    }

    private static void AddNames(ReadOnlySpan<char> text, List<string> names)
    {
        var name = new StringBuilder();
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

        void EndName()
        {
            if (name.Length > 0 && !name.Equals("|"))
                names.Add(name.ToString());
            name.Clear();
        }
    }
}
