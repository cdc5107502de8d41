namespace Incr.Makefile.Lexing;

/// <summary>A logical line: one line of text, with the lines that backslashes join to it.</summary>
public readonly record struct Line(string Text, Place? Place);

/// <summary>Gives the logical lines of a Makefile, or of the text given to <c>eval</c>.</summary>
/// <param name="text">Its line ends must be line feeds alone.</param>
/// <param name="placeOf">Gives the place of an offset in the text.</param>
internal sealed class LineReader(string text, Func<int, Place?> placeOf)
{
    private int start;

    public Line? Next()
    {
        if (start >= text.Length)
            return null;
        var end = text.IndexOf('\n', start);
        while (end >= 0 && Syntax.BackslashesBefore(text.AsSpan(start), end - start) % 2 == 1)
            end = text.IndexOf('\n', end + 1);

        var line = new Line(end < 0 ? text[start..] : text[start..end], placeOf(start));
        start += line.Text.Length + 1;
        return line;
    }
}
