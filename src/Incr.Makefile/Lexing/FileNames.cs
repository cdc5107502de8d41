namespace Incr.Makefile.Lexing;

/// <summary>make's rules for writing file names in a list.</summary>
internal static class FileNames
{
    /// <summary>Splits a list of names at space. A backslash makes a space part of a name.</summary>
    public static IEnumerable<string> Split(string text)
    {
        var begun = "";
        foreach (var range in Ranges(text))
        {
            var (word, isAtEnd) = (text[range], range.End.GetOffset(text.Length) == text.Length);
            var backslashes = isAtEnd ? 0 : Syntax.BackslashesBefore(word, word.Length);
            begun += word[..^((backslashes + 1) / 2)];
            if (backslashes % 2 == 1)
            {
                begun += text[range.End];
            }
            else if (begun != "")
            {
                yield return begun;
                begun = "";
            }
        }
    }

    private static List<Range> Ranges(string text) => [.. text.AsSpan().SplitAny(Words.AnySpace)];

    /// <summary>Drops a leading <c>./</c>, since <c>./a.o</c> and <c>a.o</c> are one target.</summary>
    public static string WithoutDot(string name)
    {
        while (name is ['.', '/', _, ..])
            name = name[2..].TrimStart('/') is not "" and var rest ? rest : "./";
        return name;
    }

    /// <summary>Writes out <c>lib.a(x.o y.o)</c> as <c>lib.a(x.o) lib.a(y.o)</c>.</summary>
    public static IEnumerable<string> WithMembers(IEnumerable<string> names)
    {
        var words = names.ToList();
        var lastClosing = words.FindLastIndex(word => word.EndsWith(')'));
        for (var i = 0; i < words.Count; i++)
        {
            var open = words[i].IndexOf('(');
            if (open <= 0 || i >= lastClosing || words[i].EndsWith(')'))
            {
                yield return words[i];
                continue;
            }

            var end = words.FindIndex(i, word => word.EndsWith(')'));
            foreach (var member in Words.Of(Words.Join(words[i..(end + 1)])[(open + 1)..^1]))
                yield return $"{words[i][..open]}({member})";
            i = end;
        }
    }
}
