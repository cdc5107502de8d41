namespace Incr.Buildfile.Yaml;

/// <summary>Reads the text of a key that holds a truth value, a count, a time or a size.</summary>
internal static class ScalarParser
{
    public static bool Truth(string text, YamlEntry entry) =>
        text != "" && (Units.Truth(text) ?? throw Wrong(text, entry, "true or false"));

    /// <summary>Reads the key <c>cache</c>, which is true, false or <c>local</c>.</summary>
    public static (bool IsCached, bool IsShared) Caching(string text, YamlEntry entry) =>
        text == "local" ? (true, false)
        : (text != "" && (Units.Truth(text) ?? throw Wrong(text, entry, "true, false or local")), true);

    /// <summary>Reads the key <c>check</c>, which is <c>full</c> if it is empty.</summary>
    public static bool IsShallow(string text, YamlEntry entry) =>
        text is "" or "full" or "shallow" ? text == "shallow" : throw Wrong(text, entry, "full or shallow");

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
