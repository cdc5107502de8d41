namespace Incr.Tools.Depfiles;

/// <param name="Targets">As they are written; null for a line that is no rule.</param>
internal readonly record struct DepfileLine(string? Targets, List<string> Prerequisites);

/// <summary>Reads the make syntax in which gcc and clang list what a compile read.</summary>
public static class Depfile
{
    public const int Limit = 256 << 20;

    private const string Imports = "CXX_IMPORTS +=",
        Phony = ".PHONY";

    /// <returns>The prerequisites of all its rules, each once; null if it has text but no rule.</returns>
    public static List<string>? Parse(ReadOnlySpan<byte> bytes)
    {
        var lines = LinesIn(ByteText.Decode(bytes).TrimStart('\uFEFF').Replace("\r\n", "\n"));
        if (lines is not [] && !lines.Exists(line => line.Targets is not null))
            return null;
        var rules = lines.Exists(ListsModules) ? WithoutModules(lines) : lines;
        return [.. rules.SelectMany(line => line.Prerequisites).Distinct()];
    }

    /// <returns>Each line that is not blank or a comment.</returns>
    internal static List<DepfileLine> LinesIn(string text)
    {
        var lines = new List<DepfileLine>();
        text = text.Replace("\\\n", " ");
        foreach (var range in text.AsSpan().Split('\n'))
        {
            var line = text.AsSpan(range).TrimStart(" \t");
            if (line is [] or ['#', ..])
                continue;
            if (line.StartsWith(Imports, StringComparison.Ordinal))
                lines.Add(new(Imports, NamesIn(line[Imports.Length..])));
            else if (FindColon(line) is >= 0 and var colon)
                lines.Add(new(line[..colon].TrimEnd().ToString(), PrerequisitesIn(line[(colon + 1)..])));
            else
                lines.Add(new(null, []));
        }

        return lines;
    }

    private static bool ListsModules(DepfileLine line) => line.Targets is Imports or Phony;

    /// <summary>
    /// gcc gives each C++ module a phony name, such as <c>m.c++m</c>, which stands for the compiled interface. A source
    /// may have the same suffix, so such a name is known by the lines that list it.
    /// </summary>
    private static IEnumerable<DepfileLine> WithoutModules(List<DepfileLine> lines)
    {
        var listed = lines.Where(ListsModules).SelectMany(line => line.Prerequisites);
        var names = listed.Where(name => name.Contains(".c++")).ToHashSet();
        return from line in lines
               where !ListsModules(line) && !NamesIn(line.Targets).Exists(names.Contains)
               select line with { Prerequisites = line.Prerequisites.FindAll(name => !names.Contains(name)) };
    }

    /// <summary>gcc writes <c>m.gcm:| m.o</c> to say that one compile makes both. Neither file is an input.</summary>
    private static List<string> PrerequisitesIn(ReadOnlySpan<char> text) => text is ['|', ..] ? [] : NamesIn(text);

    /// <summary>
    /// Finds the colon after the targets. Compilers leave a colon in a name unescaped, so one that ends a word is
    /// preferred.
    /// </summary>
    private static int FindColon(ReadOnlySpan<char> line)
    {
        for (var at = 0; at < line.Length; at++)
        {
            if (line[at] == ':' && line[(at + 1)..] is [] or [' ' or '\t' or '|', ..])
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
