namespace Incr.Host.Messages;

/// <summary>Truth values, times and sizes as people type and read them.</summary>
public static class Units
{
    public const string DurationExamples = "a time such as 500ms, 30s, 5m or 2h";
    public const string SizeExamples = "a size such as 500M or 10G";

    public static bool? Truth(string text) =>
        text.ToLowerInvariant() switch
        {
            "true" or "yes" => true,
            "false" or "no" => false,
            _ => null,
        };

    public static TimeSpan? Duration(string text)
    {
        var seconds = Scaled(text, [("ms", 0.001), ("s", 1), ("m", 60), ("h", 3600), ("", 1)]);
        return seconds is > 0 and < int.MaxValue ? TimeSpan.FromSeconds(seconds.Value) : null;
    }

    /// <returns>In bytes. Each unit is 1,024 of the one before.</returns>
    public static long? Size(string text)
    {
        var plain = text.ToUpperInvariant().Replace("IB", "").TrimEnd('B');
        var bytes = Scaled(plain, [("K", 1L << 10), ("M", 1L << 20), ("G", 1L << 30), ("T", 1L << 40), ("", 1)]);
        return bytes is >= 0 and < 1e18 ? (long)bytes : null;
    }

    public static string OfBytes(long bytes)
    {
        string[] units = ["B", "KiB", "MiB", "GiB", "TiB"];
        var power = Math.Min((int)long.Log2(Math.Max(bytes, 1)) / 10, units.Length - 1);
        return $"{bytes / Math.Pow(1024, power):0.#} {units[power]}";
    }

    private static double? Scaled(string text, (string Suffix, double Scale)[] units)
    {
        var (suffix, scale) = Array.Find(units, unit => text.EndsWith(unit.Suffix, StringComparison.Ordinal));
        var number = text[..^suffix.Length].TrimEnd();
        return double.TryParse(number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var count)
            ? count * scale
            : null;
    }
}
