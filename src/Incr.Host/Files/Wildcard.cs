namespace Incr.Host.Files;

/// <summary>
/// Shell wildcards: <c>*</c>, <c>?</c> and <c>[a-z]</c> within a name, and <c>**</c> for any folders.
/// </summary>
public static class Wildcard
{
    public const string AnyFolders = "**";

    public static bool IsLiteral(ReadOnlySpan<char> pattern) => pattern.IndexOfAny(@"*?[\") < 0;

    public static string Escape(string name) =>
        IsLiteral(name) ? name : string.Concat(name.Select(c => c is '*' or '?' or '[' or '\\' ? $"\\{c}" : $"{c}"));

    /// <summary>As in the shell, a leading dot is matched only by a dot.</summary>
    public static bool MatchesName(ReadOnlySpan<char> pattern, ReadOnlySpan<char> name)
    {
        if (name is ['.', ..] && pattern is not ['.', ..])
            return false;
        if (pattern is ['*', .. var ending] && IsLiteral(ending))
            return name.EndsWith(ending);

        // Only the last star ever needs to take more, which keeps the time to a product of the two lengths.
        var (inPattern, inName, afterStar, starEnd) = (0, 0, -1, 0);
        while (inName < name.Length)
        {
            Rune.DecodeFromUtf16(name[inName..], out var next, out var width);
            if (inPattern < pattern.Length && pattern[inPattern] == '*')
                (afterStar, starEnd) = (++inPattern, inName);
            else if (MatchOne(pattern[inPattern..], next) is > 0 and var used)
                (inPattern, inName) = (inPattern + used, inName + width);
            else if (afterStar >= 0)
                (inPattern, inName) = (afterStar, ++starEnd);
            else
                return false;
        }

        return !pattern[inPattern..].ContainsAnyExcept('*');
    }

    /// <summary>Whether a pattern matches a path or a folder above it.</summary>
    public static bool Covers(string pattern, string path)
    {
        var names = Segments(path);
        var reachable = new bool[names.Length + 1];
        reachable[0] = true;
        foreach (var segment in Segments(pattern))
        {
            var before = reachable;
            reachable = new bool[before.Length];
            for (var i = 0; i < reachable.Length; i++)
            {
                reachable[i] =
                    segment == AnyFolders
                        ? before[i] || (i > 0 && reachable[i - 1])
                        : i > 0 && before[i - 1] && MatchesName(segment, names[i - 1]);
            }
        }

        return reachable.Contains(true);

        static string[] Segments(string text) => [.. text.Split('/').Where(segment => segment is not ("" or "."))];
    }

    /// <returns>How much of the pattern matches this one character; zero if none does.</returns>
    private static int MatchOne(ReadOnlySpan<char> pattern, Rune character)
    {
        if (pattern.IsEmpty)
            return 0;
        if (pattern[0] == '?')
            return 1;

        var first = pattern is ['[', '!' or '^', ..] ? 2 : 1;
        if (pattern[0] == '[' && pattern.Length > first && pattern[(first + 1)..].IndexOf(']') is >= 0 and var rest)
            return IsInSet(pattern.Slice(first, rest + 1), character) == (first == 1) ? first + rest + 2 : 0;

        var escape = pattern is ['\\', _, ..] ? 1 : 0;
        Rune.DecodeFromUtf16(pattern[escape..], out var literal, out var width);
        return literal == character ? escape + width : 0;
    }

    private static bool IsInSet(ReadOnlySpan<char> set, Rune character)
    {
        for (var i = 0; i < set.Length; i++)
        {
            var low = set[i];
            var high = i + 2 < set.Length && set[i + 1] == '-' ? set[i += 2] : low;
            if (character.Value >= low && character.Value <= high)
                return true;
        }

        return false;
    }
}
