using System.Globalization;

namespace Incr.Buildfile;

/// <summary>Reads the text of a key that holds a truth value, a count, a time or a size.</summary>
internal static class Quantities
{
    public static bool Truth(string text, YamlEntry entry) =>
        text != "" && (Units.Truth(text) ?? throw Wrong(text, entry, "true or false"));

    /// <summary>For the key <c>cache</c>.</summary>
    public static (bool IsCached, bool IsShared) Caching(string text, YamlEntry entry) =>
        text == "local" ? (true, false)
        : (text != "" && (Units.Truth(text) ?? throw Wrong(text, entry, "true, false or local")), true);

    /// <returns>Which of them it is; the first if it is empty.</returns>
    public static int Choice(string text, YamlEntry entry, params string[] choices) =>
        (text == "" ? 0 : Array.IndexOf(choices, text)) is >= 0 and var index
            ? index
            : throw Wrong(text, entry, string.Join(" or ", choices));

    public static int Count(string text, YamlEntry entry, int least) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) && count >= least
            ? count
            : throw Wrong(text, entry, $"a whole number from {least} up");

    public static TimeSpan Duration(string text, YamlEntry entry) =>
        Units.Duration(text) ?? throw Wrong(text, entry, Units.DurationExamples);

    public static long Size(string text, YamlEntry entry) =>
        Units.Size(text) ?? throw Wrong(text, entry, Units.SizeExamples);

    private static BuildException Wrong(string text, YamlEntry entry, string expected) =>
        new($"'{entry.Key.Text}' must be {expected}, not '{text}'", entry.Value.Place);
}
