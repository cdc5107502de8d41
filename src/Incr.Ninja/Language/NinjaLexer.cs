namespace Incr.Ninja.Language;

/// <summary>Reads the words of a manifest or a dyndep file. Each method also skips the spaces after its word.</summary>
internal sealed class NinjaLexer(Source source)
{
    private static readonly SearchValues<char> EndsOfPath = SearchValues.Create("$ :|\n\0"),
        EndsOfValue = SearchValues.Create("$\n\0");

    private readonly string text = source.Text;
    private int at;

    public Place Here => new(source, at);

    /// <summary>The end of the file reads as the end of a line.</summary>
    private char Next => at < text.Length ? text[at] : '\n';

    /// <summary>Goes to the start of the next statement.</summary>
    /// <returns>False at the end of the file.</returns>
    public bool AtStatement() =>
        AtBinding()
            ? throw new BuildException("this line is indented, but no 'rule', 'build' or 'pool' is open", Here)
            : at < text.Length;

    /// <summary>Goes to the first word of the next line that has one, and tells whether that is indented.</summary>
    public bool AtBinding()
    {
        while (at < text.Length)
        {
            var lineStart = at;
            while (Next is ' ' or '\t')
                at++;
            if (Next is '#' or '\n')
                at = text.IndexOf('\n', at) is >= 0 and var end ? end + 1 : text.Length;
            else if (text.AsSpan(lineStart, at - lineStart).Contains('\t'))
                throw new BuildException("this line is indented with a tab; use spaces", new(source, lineStart));
            else
                return at > lineStart;
        }

        return false;
    }

    /// <param name="expected">What the name is for, as in "a rule's name".</param>
    public ReadOnlyMemory<char> ReadName(string expected)
    {
        var start = at;
        SkipName();
        var name = at > start ? text.AsMemory(start, at - start) : throw Unexpected(expected);
        SkipSpaces();
        return name;
    }

    /// <summary>Takes a sign if it comes next. A <c>|</c> that begins <c>||</c> or <c>|@</c> is not one.</summary>
    public bool Take(string sign)
    {
        var rest = text.AsSpan(at);
        if (!rest.StartsWith(sign) || (sign == "|" && rest is [_, '|' or '@', ..]))
            return false;
        at += sign.Length;
        SkipSpaces();
        return true;
    }

    public void Expect(string sign)
    {
        if (!Take(sign))
            throw Unexpected($"'{sign}'");
    }

    public void EndLine()
    {
        if (Next != '\n')
            throw Unexpected("the end of the line");
        at = Math.Min(at + 1, text.Length);
    }

    /// <summary>Reads <c>= value</c>, and the end of its line.</summary>
    public NinjaText ReadValue()
    {
        Expect("=");
        var value = ReadText(EndsOfValue);
        EndLine();
        return value;
    }

    /// <returns>An empty text if no path comes next.</returns>
    public NinjaText ReadPath()
    {
        var path = ReadText(EndsOfPath);
        SkipSpaces();
        return path;
    }

    /// <returns>How many paths were added.</returns>
    public int ReadPaths(List<NinjaText> into)
    {
        var before = into.Count;
        while (ReadPath() is { IsEmpty: false } path)
            into.Add(path);
        return into.Count - before;
    }

    public BuildException Unexpected(string expected)
    {
        var found = Next switch
        {
            '\n' => "the line ends",
            ':' => "found ':'; in a path, write it as '$:'",
            var c when char.IsControl(c) || char.IsSurrogate(c) => $"found the character U+{(int)c:X4}",
            var c => $"found '{c}'",
        };
        return new($"expected {expected}, but {found}", Here);
    }

    private NinjaText ReadText(SearchValues<char> ends)
    {
        var start = at;
        while (true)
        {
            at = text.AsSpan(at).IndexOfAny(ends) is >= 0 and var plain ? at + plain : text.Length;
            if (Next != '$')
                return new(text.AsMemory(start, at - start), new(source, start));
            SkipEscape();
        }
    }

    private void SkipEscape()
    {
        var dollar = Here;
        var kind = ++at < text.Length ? text[at++] : '\0';
        if (kind == '\n')
        {
            while (Next == ' ')
                at++;
        }
        else if (kind == '{')
        {
            SkipName();
            if (Next != '}' || text[at++ - 1] == '{')
                throw new BuildException("expected a variable's name and '}' after '${'", dollar);
        }
        else if (kind is not ('$' or ' ' or ':') && !NinjaText.IsInName(kind))
        {
            throw new BuildException("this '$' begins no variable or escape; for a dollar, write '$$'", dollar);
        }
    }

    private void SkipName()
    {
        while (NinjaText.IsInName(Next) || Next == '.')
            at++;
    }

    private void SkipSpaces()
    {
        while (Next == ' ' || text.AsSpan(at) is ['$', '\n', ..])
            at += Next == ' ' ? 1 : 2;
    }
}
