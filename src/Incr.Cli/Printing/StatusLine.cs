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
        }
    }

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
}
