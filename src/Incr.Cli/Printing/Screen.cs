using System.Text.RegularExpressions;
using Incr.Engine;

namespace Incr.Cli;

/// <summary>All that incr prints goes through here, so that nothing lands in the middle of the status line.</summary>
internal sealed partial class Screen(Terminal terminal)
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

    private readonly Lock turn = new();
    private bool showsStatus;
    private (bool IsError, bool IsOpen) lastLine;

    public bool HasStatusLine { get; } = terminal.CanRedraw;

    /// <param name="text">Null to take the line away.</param>
    public void Status(string? text)
    {
        if (!HasStatusLine || (text is null && !showsStatus))
            return;
        EndLine();
        terminal.Write(isError: false, ByteText.Encode($"\r{Wording.Fit(text ?? "", terminal.Width - 1)}{EraseToEnd}"));
        showsStatus = text is not null;
    }

    public void Print(string line, bool isError = false)
    {
        EndLine();
        Write(isError, ByteText.Encode(line + "\n"));
    }

    public void Heading(string line) => Print(HasStatusLine ? Coloured(Bold, line) : line);

    public void Verdict(bool isGood, string rest) =>
        Print(
            (isGood ? "ok:" : "failed:") is var word && HasStatusLine
                ? Coloured(isGood ? Green : Red, word) + rest
                : word + rest
        );

    public void Note(string message) => Print($"incr: {message}", isError: true);

    public void Warning(string message, Place? place = null) => Diagnostic("warning", Magenta, message, place);

    public void Error(string message, Place? place = null, bool showsLine = true)
    {
        Diagnostic("error", Red, message, place);
        if (!showsLine || place is not { LineText: not "" and var line, Column: var column })
            return;
        var from = Math.Max(0, column - 1 - Context);
        var indent = string.Concat(
            line[from..(column - 1)].Select(c => c == '\t' ? "\t" : new string(' ', Wording.WidthOf(c)))
        );
        Print(
            $"  {line[from..Math.Min(line.Length, column + Context)]}\n  {indent}{Coloured(Red, "^")}",
            isError: true
        );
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
        lock (turn)
        {
            Status(null);
            terminal.Write(isError, bytes);
            lastLine = (isError, IsOpen: bytes is not [.., (byte)'\n']);
        }
    }

    /// <summary>What a command once printed to a terminal, as it would print it here.</summary>
    public byte[] Suited(byte[] printed) =>
        terminal.WantsColour ? printed : ByteText.Encode(Escapes.Replace(ByteText.Decode(printed), ""));

    /// <summary>Colours, erasing, and gcc's links.</summary>
    [GeneratedRegex(@"\e\[[0-9;]*[mK]|\e\]8;[^\a\e]*(\a|\e\\)")]
    private static partial Regex Escapes { get; }

    private void EndLine()
    {
        if (lastLine.IsOpen)
            terminal.Write(lastLine.IsError, "\n"u8);
        lastLine = default;
    }

    private void Diagnostic(string severity, string colour, string message, Place? place) =>
        Print(
            $"{Coloured(Bold, $"{place?.ToString() ?? "incr"}:")} {Coloured(colour, $"{severity}:")} {message}",
            isError: true
        );

    private string Coloured(string colour, string text) => terminal.WantsColour ? colour + text + Plain : text;
}
