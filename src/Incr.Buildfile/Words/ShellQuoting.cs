namespace Incr.Buildfile.Words;

/// <summary>Writes a value as a script, with each marked character quoted to suit the shell quotes around it.</summary>
internal static class ShellQuoting
{
    public static string Render(string value)
    {
        if (!MarkedText.HasMarks(value))
            return value;

        value = UnknownWord.Shown(CallTags.Strip(value));
        var (script, lexer) = (new StringBuilder(), new ShellLexer(value.Replace(MarkedText.PrintedLineEnd, ' ')));
        for (var at = 0; at < value.Length; at++)
        {
            lexer.Read(at);
            if (!MarkedText.IsMark(value[at]))
            {
                script.Append(
                    value[at] switch
                    {
                        MarkedText.Ignored => '%',
                        MarkedText.PrintedLineEnd => lexer.Quoting is Quoting.None or Quoting.Comment ? ' ' : '\n',
                        var plain => plain,
                    }
                );
                continue;
            }

            var quoted = ShellQuotes.Escape(MarkedText.Reveal(value[at]), lexer.Quoting);
            for (var layers = lexer.Backquotes; layers > 0; layers--)
                quoted = quoted.Replace(@"\", @"\\").Replace("`", @"\`");
            script.Append(quoted);
        }

        return script.ToString();
    }

    /// <summary>Splits a command at the blanks that are outside quotes. Each word keeps its quotes.</summary>
    public static string[] WordsOf(string command)
    {
        var (words, lexer, start) = (new List<string>(), new ShellLexer(command), 0);
        for (var at = 0; at <= command.Length; at++)
        {
            if (at < command.Length && lexer.Read(at) != ShellRole.Blank)
                continue;
            if (at > start)
                words.Add(command[start..at]);
            start = at + 1;
        }

        return [.. words];
    }

    /// <summary>Joins a command into one line, with single spaces between its words.</summary>
    public static string OnOneLine(string value)
    {
        var (line, lexer, isApart) = (new StringBuilder(value.Length), new ShellLexer(value), false);
        for (var at = 0; at < value.Length; at++)
        {
            if ((lexer.Read(at), value[at]) is (ShellRole.Blank, not '\n') or (ShellRole.Separator, '\n'))
            {
                isApart = line.Length > 0;
                continue;
            }

            line.Append(isApart ? " " : "").Append(value[at]);
            isApart = false;
        }

        return line.ToString();
    }
}
