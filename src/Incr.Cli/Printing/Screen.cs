namespace Incr.Cli.Printing;

/// <summary>Words and colours what one build prints.</summary>
internal sealed class Screen(Terminal terminal, StatusLine? outer = null) : IDisposable
{
    private const string
        Bold = "\e[1m",
        Red = "\e[1;31m",
        Magenta = "\e[1;35m",
        Green = "\e[1;32m",
        Cyan = "\e[1;36m",
        Plain = "\e[0m";

    /// <summary>How much of a rule file's line is shown on each side of a mistake.</summary>
    private const int Context = 100;

    private readonly StatusLine status = outer ?? new(terminal);

    /// <summary>How its own messages begin.</summary>
    public string Program { get; init; } = "incr";

    public bool HasStatusLine => status.IsShown;

    /// <summary>The secrets to mask in notes, warnings and errors. Null until there is a build.</summary>
    public Secrets? Secrets { get; set; }

    public string WithoutSecrets(string text) => Secrets?.WithoutSecrets(text) ?? text;

    /// <inheritdoc cref="Terminal.ReserveOutput"/>
    public Stream ReserveOutput()
    {
        var reserved = terminal.ReserveOutput();
        status.IsShown = terminal.CanRedraw;
        return reserved;
    }

    /// <summary>The screen of an inner build that prints through the same streams, with secrets of its own.</summary>
    public Screen ForInnerBuild() => new(terminal, status);

    /// <inheritdoc cref="StatusLine.Show"/>
    public void Status(string? text, TimeSpan? left = null) => status.Show(text, left);

    /// <inheritdoc cref="StatusLine.Pin"/>
    public void PinStatus(string? text, TimeSpan? left) => status.Pin(text, left);

    /// <inheritdoc cref="StatusLine.Lend"/>
    public void Lend(bool begins) => status.Lend(begins);

    public void Print(string text, bool isError = false) => status.Print(text, isError);

    /// <inheritdoc cref="StatusLine.Write"/>
    public void Write(bool isError, ReadOnlySpan<byte> bytes) => status.Write(isError, bytes);

    public void Heading(string line) => Print(Stressed(Bold, line));

    public void RoundResult(bool isGood, string rest) =>
        Print((isGood ? Stressed(Green, "ok:") : Stressed(Red, "failed:")) + rest);

    public string AsFailure(string text) => Stressed(Red, text);

    public void Note(string message) => Print($"{Program}: {WithoutSecrets(message)}", isError: true);

    public void Warning(string message, Place? place = null) => Diagnostic("warning", Magenta, message, place);

    public void Error(string message, Place? place = null, bool showsLine = true)
    {
        Diagnostic("error", Red, message, place);
        if (!showsLine || place is not { LineText: not "" and var line, Column: var column })
            return;
        if (WithoutSecrets(line) != line)
            return;
        var from = Math.Max(0, column - 1 - Context);
        var indent = string.Concat(
            line[from..(column - 1)].Select(c => c == '\t' ? "\t" : new string(' ', TextFormat.WidthOf(c)))
        );
        var excerpt = line[from..Math.Min(line.Length, column + Context)];
        Print($"  {excerpt}\n  {indent}{Coloured(Red, "^")}", isError: true);
        if (line.Contains('\u00A0'))
            Note("that line holds a no-break space, which only looks like a space; type it again");
    }

    public void Notes(IEnumerable<Note> notes)
    {
        foreach (var note in notes)
            Diagnostic("note", Cyan, note.Message, note.Place);
    }

    /// <summary>Strips the colours from a command's stored output, unless this terminal wants them.</summary>
    public byte[] FitColours(byte[] printed) =>
        terminal.WantsColour ? printed : ByteText.Encode(TerminalText.Plain(printed));

    public void Dispose() => (outer is null ? status : null)?.Dispose();

    private void Diagnostic(string severity, string colour, string message, Place? place)
    {
        var source = Coloured(Bold, $"{place?.ToString() ?? Program}:");
        Print($"{source} {Coloured(colour, $"{severity}:")} {WithoutSecrets(message)}", isError: true);
    }

    private string Coloured(string colour, string text) => terminal.WantsColour ? colour + text + Plain : text;

    /// <summary>Colours a text for standard output, if that is a terminal.</summary>
    private string Stressed(string colour, string text) => HasStatusLine ? Coloured(colour, text) : text;
}
