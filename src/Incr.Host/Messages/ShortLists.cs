namespace Incr.Host.Messages;

/// <summary>Names the first few of a list in a message, and counts the rest.</summary>
public static class ShortLists
{
    public static string Of(IEnumerable<string> names, int most) =>
        string.Join(", ", names.Take(most)) + AndMore(names.Count() - most);

    /// <returns>Empty if none is left out.</returns>
    public static string AndMore(int leftOut) => leftOut > 0 ? $" and {leftOut} more" : "";
}
