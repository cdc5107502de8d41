namespace Incr.Buildfile.Yaml;

/// <summary>A scalar on several lines, within which a line that starts with <c>#</c> may be no comment.</summary>
internal readonly record struct ScalarSpan(int Start, int End);

/// <summary>Maps offsets in an old text to a new one that differs only in comment lines and blank lines.</summary>
internal sealed class OffsetMap
{
    private readonly List<int> starts = [];
    private readonly List<int> distances = [];

    public static OffsetMap None { get; } = new();

    /// <param name="scalars">The scalars of the old text that span several lines.</param>
    /// <returns>Null if anything but comment lines and blank lines may have changed.</returns>
    public static OffsetMap? Between(ReadOnlySpan<char> old, ReadOnlySpan<ScalarSpan> scalars, ReadOnlySpan<char> now)
    {
        old = old is [.., '\n'] ? old : $"{old}\n";
        now = now is [.., '\n'] ? now : $"{now}\n";
        var (offsets, inOld, inNow) = (new OffsetMap(), 0, 0);
        while (true)
        {
            var common = old.Slice(inOld, old[inOld..].CommonPrefixLength(now[inNow..]));
            var lines = common.LastIndexOf('\n') + 1;
            (inOld, inNow) = (inOld + lines, inNow + lines);
            if (inOld == old.Length && inNow == now.Length)
                return offsets;
            while (scalars is [var passed, ..] && passed.End < inOld)
                scalars = scalars[1..];

            var (gone, added) = (CommentLinesLength(old[inOld..]), CommentLinesLength(now[inNow..]));
            if (gone + added == 0 || (scalars is [var around, ..] && around.Start < inOld))
                return null;
            (inOld, inNow) = (inOld + gone, inNow + added);
            offsets.starts.Add(inOld);
            offsets.distances.Add(inNow - inOld);
        }
    }

    public int Of(int offset)
    {
        var found = starts.BinarySearch(offset);
        return offset + ((found < 0 ? ~found - 1 : found) is >= 0 and var last ? distances[last] : 0);
    }

    /// <returns>The length of the blank lines and comments that the text starts with.</returns>
    private static int CommentLinesLength(ReadOnlySpan<char> text)
    {
        // Stop at YAML's three other line ends, after which a comment is over.
        var length = 0;
        while (text[length..].IndexOfAny("\n\u0085\u2028\u2029") is >= 0 and var end && text[length + end] == '\n')
        {
            if (text.Slice(length, end).TrimStart(' ') is not ([] or ['#', ..]))
                break;
            length += end + 1;
        }

        return length;
    }
}
