using System.Globalization;

namespace Incr.Buildfile;

/// <summary>Reads the text of a key that holds a truth value, a count, a time or a size.</summary>
internal static class Quantities
{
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

    public static TimeSpan Duration(string text, Entry entry) =>
        Units.Duration(text) ?? throw Wrong(text, entry, Units.DurationExamples);

    public static long Size(string text, Entry entry) =>
        Units.Size(text) ?? throw Wrong(text, entry, Units.SizeExamples);

    private static BuildException Wrong(string text, Entry entry, string expected) =>
        new($"'{entry.Key.Text}' must be {expected}, not '{text}'", entry.Value.Place);
}
