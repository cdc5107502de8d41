namespace Incr.Makefile.Converting;

/// <summary>The lists of headers that a compiler writes and a Makefile includes. Observing replaces them.</summary>
internal static class Depfiles
{
    public static bool IsOne(string path) => Path.GetExtension(path) is ".d" or ".P" or ".Po" or ".Plo";

    public static bool IsOne(Place? place) => place is { } known && IsOne(known.Source.Name);
}
