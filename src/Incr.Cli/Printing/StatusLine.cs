using System.Diagnostics;

namespace Incr.Cli.Printing;

/// <summary>
/// The line at the foot of a terminal that tells how far a build has got. All output passes here, so that none lands in
/// the middle of that line. Safe on any thread.
/// </summary>
internal sealed class StatusLine(Terminal terminal) : IDisposable
{
    private const string EraseToEnd = "\e[K";

    /// <summary>A shorter time left is not shown, since the wait is over before it is read.</summary>
    private static readonly TimeSpan ShortestEstimate = TimeSpan.FromSeconds(2);

    private readonly Lock gate = new();
    private (string Text, TimeSpan? Left, long At)? status;
    private (bool IsError, bool IsOpen) lastLine;

    /// <summary>Redraws the time left each second, also while no command starts or ends.</summary>
    private Timer? ticker;

    /// <summary>
    /// The status that comes back after each whole line of output; null if output is to erase it for good.
    /// </summary>
    private (string Text, TimeSpan? Left, long At)? pinned;

    /// <summary>How many commands write to the terminal by themselves. No status is shown meanwhile.</summary>
    private int borrowers;

    /// <summary>Whether such a command may have left the cursor in the middle of a line.</summary>
    private bool isColumnUnknown;

    public bool IsShown { get; set; } = terminal.CanRedraw;

    /// <param name="text">The status line's text; null to erase the line.</param>
    /// <param name="left">How long the build is likely to go on.</param>
    public void Show(string? text, TimeSpan? left = null)
    {
        lock (gate)
        {
            if (!IsShown || (text is null && status is null))
                return;
            EndLine();
            status = text is null ? null : (text, left, Stopwatch.GetTimestamp());
            DrawStatus();
            if (left >= ShortestEstimate)
                ticker ??= new Timer(_ => Tick(), null, TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1));
        }
    }

    /// <summary>As <see cref="Show"/>, but the status stays below all later output.</summary>
    public void Pin(string? text, TimeSpan? left)
    {
        lock (gate)
        {
            pinned = text is null ? null : (text, left, Stopwatch.GetTimestamp());
            if (pinned is null)
                Show(null);
            ShowPinned();
        }
    }

    /// <summary>Lets a command write to the terminal, or takes that back when it has ended.</summary>
    public void Lend(bool begins)
    {
        lock (gate)
        {
            Show(null);
            (borrowers, isColumnUnknown) = (borrowers + (begins ? 1 : -1), true);
            ShowPinned();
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

    /// <summary>A command's own output, byte for byte. Safe on any thread.</summary>
    public void Write(bool isError, ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            Show(null);
            terminal.Write(isError, bytes);
            lastLine = (isError, IsOpen: bytes is not [.., (byte)'\n']);
            ShowPinned();
        }
    }

    public void Dispose() => ticker?.Dispose();

    private void ShowPinned()
    {
        if (pinned is not var (text, left, at) || borrowers > 0 || lastLine.IsOpen || !IsShown)
            return;

        // A full line of spaces wraps only if the cursor is past the first column, and so spares an unended line.
        if (isColumnUnknown)
            terminal.Write(isError: false, ByteText.Encode(new string(' ', terminal.Width)));
        isColumnUnknown = false;
        Show(text, left - Stopwatch.GetElapsedTime(at));
    }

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
}
