using System.Globalization;

namespace Incr.Buildfile;

/// <summary>Reads the text of a key that holds a truth value, a count or a time.</summary>
internal static class Quantities
{
    private static readonly (string Suffix, double Seconds)[] Units =
    [
        ("ms", 0.001),
        ("s", 1),
        ("m", 60),
        ("h", 3600),
        ("", 1),
    ];

    public static bool Truth(string text, Entry entry) =>
        text.ToLowerInvariant() switch
        {
            "true" or "yes" => true,
            "false" or "no" or "" => false,
            _ => throw Wrong(text, entry, "true or false"),
        };

    public static int Count(string text, Entry entry, int least) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) && count >= least
            ? count
            : throw Wrong(text, entry, $"a whole number from {least} up");

    public static TimeSpan Duration(string text, Entry entry)
    {
        var (suffix, seconds) = Array.Find(Units, unit => text.EndsWith(unit.Suffix, StringComparison.Ordinal));
        return
            double.TryParse(
                text[..^suffix.Length].TrimEnd(),
                NumberStyles.AllowDecimalPoint,
                CultureInfo.InvariantCulture,
                out var count
            ) && count is > 0 and < int.MaxValue / 100
            ? TimeSpan.FromSeconds(count * seconds)
            : throw Wrong(text, entry, "a time such as 500ms, 30s, 5m or 2h");
    }

    private static BuildException Wrong(string text, Entry entry, string expected) =>
        new($"'{entry.Key.Text}' must be {expected}, not '{text}'", entry.Value.Place);
}
