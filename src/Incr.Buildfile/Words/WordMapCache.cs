namespace Incr.Buildfile.Words;

/// <summary>
/// Caches the result of a function that maps each word of a list separately. Under <c>--watch</c>, when the list
/// changes in one stretch, the function is applied only to the words in that stretch.
/// </summary>
internal sealed class WordMapCache
{
    /// <summary>For each word: where it ends in the list, and where its result ends in the value.</summary>
    private readonly List<(int List, int Value)> ends = [];

    private string list = "";

    /// <summary>The last result, with a space after each word.</summary>
    private string value = "";

    /// <param name="apply">Maps one word, or gives null if its result would have to wait.</param>
    /// <returns>The result for the new list, or null if <c>apply</c> gave null.</returns>
    public string? Patch(string next, Func<string, string?> apply)
    {
        // A word's result is reused only if the blank between it and the change is unchanged too.
        var prefix = list.AsSpan().CommonPrefixLength(next);
        var suffix = CommonSuffixLength(list.AsSpan(prefix), next.AsSpan(prefix));
        var (first, last) = (CountEndingBefore(prefix), CountEndingBefore(list.Length - suffix));
        var from = first == 0 ? default : ends[first - 1];
        var to = last == ends.Count ? (List: list.Length, Value: value.Length) : ends[last++];

        var (growth, middle, added) = (next.Length - list.Length, new StringBuilder(), new List<(int, int)>());
        var at = from.List;
        foreach (var word in MarkedText.Split(next[from.List..(to.List + growth)]))
        {
            if (apply(word) is not { } result)
                return null;
            at = next.IndexOf(word, at, StringComparison.Ordinal) + word.Length;
            middle.Append(result).Append(result == "" ? "" : " ");
            MarkedText.CheckLength(middle.Length);
            added.Add((at, from.Value + middle.Length));
        }

        var valueGrowth = middle.Length - (to.Value - from.Value);
        for (var i = last; i < ends.Count; i++)
            ends[i] = (ends[i].List + growth, ends[i].Value + valueGrowth);
        ends.RemoveRange(first, last - first);
        ends.InsertRange(first, added);
        (list, value) = (next, string.Concat(value.AsSpan(0, from.Value), middle.ToString(), value.AsSpan(to.Value)));
        return value == "" ? "" : value[..^1];
    }

    private static int CommonSuffixLength(ReadOnlySpan<char> left, ReadOnlySpan<char> right)
    {
        var length = 0;
        while (length < left.Length && length < right.Length && left[^(length + 1)] == right[^(length + 1)])
            length++;
        return length;
    }

    private int CountEndingBefore(int position) => ~ends.BinarySearch((position, -1));
}
