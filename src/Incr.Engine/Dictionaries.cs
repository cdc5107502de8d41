namespace Incr.Engine;

public static class Dictionaries
{
    /// <summary>The value for a key, which is made and added if there is none. Making it may add other keys.</summary>
    public static TValue GetOrAdd<TKey, TValue>(this Dictionary<TKey, TValue> table, TKey key, Func<TKey, TValue> make)
        where TKey : notnull => table.TryGetValue(key, out var value) ? value : table[key] = make(key);
}
