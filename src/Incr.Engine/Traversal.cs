namespace Incr.Engine;

/// <summary>Follows links without recursion, since a generated project's chains may be very long.</summary>
public static class Traversal
{
    /// <summary>An item and each one after it, until there is no next.</summary>
    public static IEnumerable<T> Chain<T>(T first, Func<T, T?> next)
        where T : class
    {
        for (var item = first; item is not null; item = next(item))
            yield return item;
    }

    /// <summary>Some items and all that they lead to: each once, and the nearest first.</summary>
    public static IEnumerable<T> Reachable<T>(IEnumerable<T> starts, Func<T, IEnumerable<T>> next)
    {
        var seen = new HashSet<T>();
        for (var waiting = new Queue<T>(starts.Where(seen.Add)); waiting.TryDequeue(out var item);)
        {
            yield return item;
            foreach (var other in next(item).Where(seen.Add))
                waiting.Enqueue(other);
        }
    }
}
