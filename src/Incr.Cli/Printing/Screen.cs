using System.Diagnostics;

namespace Incr.Cli.Printing;

/// <summary>All that incr prints goes through here, so that nothing lands in the middle of the status line.</summary>
internal sealed class Screen(Terminal terminal) : IDisposable
{
    private const string EraseToEnd = "\e[K",
        Bold = "\e[1m",
        Red = "\e[1;31m",
        Magenta = "\e[1;35m",
        Green = "\e[1;32m",
        Cyan = "\e[1;36m",
        Plain = "\e[0m";

    /// <summary>How much of a rule file's line is shown on each side of a mistake.</summary>
    private const int Context = 100;

    /// <summary>A shorter time left is not shown, since the wait is over before it is read.</summary>
    private static readonly TimeSpan ShortestEstimate = TimeSpan.FromSeconds(2);

    private readonly Lock gate = new();
    private (string Text, TimeSpan? Left, long At)? status;
    private (bool IsError, bool IsOpen) lastLine;

    /// <summary>Redraws the time left each second, also while no command starts or ends.</summary>
    private Timer? ticker;

    public bool HasStatusLine { get; private set; } = terminal.CanRedraw;

    /// <summary>The secrets to mask in notes, warnings and errors. Null until there is a build.</summary>
    public Secrets? Secrets { get; set; }

    public string WithoutSecrets(string text) => Secrets?.WithoutSecrets(text) ?? text;

    /// <inheritdoc cref="Terminal.ReserveOutput"/>
    public Stream ReserveOutput()
    {
        var reserved = terminal.ReserveOutput();
        HasStatusLine = terminal.CanRedraw;
        return reserved;
    }

    /// <param name="text">The status line's text; null to erase the line.</param>
    /// <param name="left">How long the build is likely to go on.</param>
    public void Status(string? text, TimeSpan? left = null)
    {
        lock (gate)
        {
            if (!HasStatusLine || (text is null && status is null))
                return;
            EndLine();
            status = text is null ? null : (text, left, Stopwatch.GetTimestamp());
            DrawStatus();
            if (left >= ShortestEstimate)
                ticker ??= new Timer(_ => Tick(), null, TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1));
        }
    }

    public void Print(string line, bool isError = false)
    {
        lock (gate)
        {
            EndLine();
            Write(isError, ByteText.Encode(line + "\n"));
        }
    }

    public void Heading(string line) => Print(Stressed(Bold, line));

    public void RoundResult(bool isGood, string rest) =>
        Print((isGood ? Stressed(Green, "ok:") : Stressed(Red, "failed:")) + rest);

    public void Note(string message) => Print($"incr: {WithoutSecrets(message)}", isError: true);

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

    /// <summary>A command's own output, byte for byte. Safe on any thread.</summary>
    public void Write(bool isError, ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            Status(null);
            terminal.Write(isError, bytes);
            lastLine = (isError, IsOpen: bytes is not [.., (byte)'\n']);
        }
    }

    /// <summary>Strips the colours from a command's stored output, unless this terminal wants them.</summary>
    public byte[] FitColours(byte[] printed) =>
        terminal.WantsColour ? printed : ByteText.Encode(TerminalText.Plain(printed));

    public void Dispose() => ticker?.Dispose();

    private void Tick()
    {
        lock (gate)
        {
            if (status is { Left: not null })
                DrawStatus();
        }
    }

    /// <summary>Draws the status line. On a narrow terminal the time left is dropped first.</summary>
    private void DrawStatus()
    {
        const int LeastForText = 24;
        var (columns, left) = (terminal.Width - 1, status?.Left - Stopwatch.GetElapsedTime(status?.At ?? 0));
        var estimate =
            left >= ShortestEstimate / 2 && status!.Value.Left >= ShortestEstimate
                ? $", {TextFormat.Roughly(left.Value)} left"
                : "";
        if (columns - estimate.Length < LeastForText)
            estimate = "";
        var text = TextFormat.Fit(status?.Text ?? "", columns - estimate.Length);
        terminal.Write(isError: false, ByteText.Encode($"\r{text}{estimate}{EraseToEnd}"));
    }

    private void EndLine()
    {
        if (lastLine.IsOpen)
            terminal.Write(lastLine.IsError, "\n"u8);
        lastLine = default;
    }

    private void Diagnostic(string severity, string colour, string message, Place? place)
    {
        var source = Coloured(Bold, $"{place?.ToString() ?? "incr"}:");
        Print($"{source} {Coloured(colour, $"{severity}:")} {WithoutSecrets(message)}", isError: true);
    }

    private string Coloured(string colour, string text) => terminal.WantsColour ? colour + text + Plain : text;

    /// <summary>Colours a text for standard output, if that is a terminal.</summary>
    private string Stressed(string colour, string text) => HasStatusLine ? Coloured(colour, text) : text;
}
