using System.Text;

namespace Incr.Buildfile;

/// <summary>Writes a value as a script, with each marked character quoted to suit the shell quotes around it.</summary>
internal static class ShellQuoting
{
    public static string Render(string value)
    {
        if (!Words.HasMarks(value))
            return value;

        var (script, lexer) = (new StringBuilder(), new ShellLexer(value));
        for (var at = 0; at < value.Length; at++)
        {
            lexer.Read(at);
            if (!Words.IsMark(value[at]))
            {
                script.Append(value[at] == Words.Ignored ? '%' : value[at]);
                continue;
            }

            var quoted = Quote(Words.Reveal(value[at]), lexer.Quoting);
            for (var layers = lexer.Backquotes; layers > 0; layers--)
                quoted = quoted.Replace(@"\", @"\\").Replace("`", @"\`");
            script.Append(quoted);
        }

        return script.ToString();
    }

    private static string Quote(char c, Quoting quoting) =>
        (quoting, c) switch
        {
            (Quoting.None, '\n') => "'\n'",
            (Quoting.None, _) => $"\\{c}",
            (Quoting.SingleQuotes, '\'') => @"'\''",
            (Quoting.DoubleQuotes, '"') or (Quoting.DoubleQuotes or Quoting.Document, '$' or '`' or '\\') => $"\\{c}",
            (Quoting.Comment, '\n') => " ",
            _ => $"{c}",
        };
}
