namespace Incr.Makefile.Lexing;

/// <summary>One line, with all that backslashes have continued it by.</summary>
public readonly record struct Line(string Text, Place? Place);

/// <summary>The lines of a Makefile, or of the text given to <c>eval</c>.</summary>
/// <param name="text">With plain line ends.</param>
/// <param name="placeOf">Given an offset in that.</param>
internal sealed class Lines(string text, Func<int, Place?> placeOf)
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
