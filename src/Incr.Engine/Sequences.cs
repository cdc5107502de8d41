namespace Incr;

/// <summary>
/// Being in the namespace around all the others, this is found before the framework's. That one goes through a generic
/// virtual method, which native code looks up as it runs: 1.5 ms in a build of three commands.
/// </summary>
public static class Sequences
{
    public static IEnumerable<TResult> Select<T, TResult>(this IEnumerable<T> source, Func<T, TResult> selector)
    {
        foreach (var item in source)
            yield return selector(item);
    }
}
