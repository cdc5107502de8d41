using System.Buffers;

namespace Incr.Makefile.Parsing;

/// <summary>Takes expanded text as the names of files.</summary>
internal static class FileNames
{
    private static readonly SearchValues<char> Special = SearchValues.Create(@"\(~*?[");

    public static List<string> Of(string text, Expander expander)
    {
        // Nearly all names are as they stand, and a line may have thousands.
        if (!text.AsSpan().ContainsAny(Special))
            return [.. Array.ConvertAll(Words.Of(text), WithoutDot)];
        return
        [
            .. WithMembers(Split(text))
                .Select(name => WithHome(WithoutDot(name), expander))
                .SelectMany(name => Matching(name, expander.Host)),
        ];
    }

    /// <summary>A wildcard that matches nothing stays as it is.</summary>
    public static List<string> Matching(string name, MakeHost host) =>
        name.AsSpan().ContainsAny("*?[")
        && (ArchiveMember.Parse(name)?.Matching(host.FileSystem) ?? host.Glob(name)) is [_, ..] found
            ? found
            : [name];

    /// <summary>A backslash makes a space part of a name.</summary>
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

    public static string WithHome(string name, Expander expander) =>
        name is "~" or ['~', '/', ..] && expander.ValueOf("HOME") is not "" and var home ? home + name[1..] : name;

    private static List<Range> Ranges(string text) => [.. text.AsSpan().SplitAny(Words.AnySpace)];

    /// <summary>That much of a path is never part of its name.</summary>
    public static string WithoutDot(string name)
    {
        while (name is ['.', '/', _, ..])
            name = name[2..].TrimStart('/') is not "" and var rest ? rest : "./";
        return name;
    }

    /// <summary><c>lib.a(x.o y.o)</c> is short for <c>lib.a(x.o) lib.a(y.o)</c>.</summary>
    private static IEnumerable<string> WithMembers(IEnumerable<string> names)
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
