namespace Incr.Host.Messages;

/// <summary>Suggests the name that was probably meant.</summary>
public static class Spelling
{
    /// <returns>The end of an error message, or <paramref name="otherwise"/> if no name is near.</returns>
    public static string Suggest(string typed, IEnumerable<string> names, string otherwise = "")
    {
        var limit = Math.Clamp(typed.Length / 3, 1, 3);
        var nearest = names
            .Where(name => name != typed && Math.Abs(name.Length - typed.Length) <= limit)
            .Where(name => Distance(typed, name) <= limit)
            .MinBy(name => Distance(typed, name));

        return nearest is null ? otherwise : $"; did you mean '{nearest}'?";
    }

    /// <summary>Insertions, deletions, replacements and swaps of neighbours, with case ignored.</summary>
    private static int Distance(string left, string right)
    {
        const int LongestCompared = 256;
        if (left.Length > LongestCompared)
            return int.MaxValue;

        (left, right) = (left.ToUpperInvariant(), right.ToUpperInvariant());
        int[] older = new int[right.Length + 1],
            above = [.. Enumerable.Range(0, older.Length)],
            row = new int[older.Length];
        for (var i = 1; i <= left.Length; i++)
        {
            row[0] = i;
            for (var j = 1; j <= right.Length; j++)
            {
                row[j] = Math.Min(
                    Math.Min(above[j], row[j - 1]) + 1,
                    above[j - 1] + (left[i - 1] == right[j - 1] ? 0 : 1)
                );
                if (i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1])
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
            }

            (older, above, row) = (above, row, older);
        }

        return above[right.Length];
    }
}
