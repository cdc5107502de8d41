namespace Incr;

/// <summary>
/// A plain <c>Select</c>, which the compiler prefers to LINQ's because its namespace encloses all of incr's. LINQ's
/// goes through a generic virtual method, which native code looks up at run time: 1.5 ms in a build of three commands.
/// </summary>
public static class Sequences
{
    public static IEnumerable<TResult> Select<T, TResult>(this IEnumerable<T> source, Func<T, TResult> selector)
    {
        foreach (var item in source)
            yield return selector(item);
    }
}
