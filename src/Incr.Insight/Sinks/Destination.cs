namespace Incr.Insight.Sinks;

/// <summary>A file or stream that the user has named for the events, the profile, the report or the graph.</summary>
/// <param name="open">Opens the stream, and empties it if it is a file.</param>
/// <param name="isFile">Whether the destination can be opened again, unlike a pipe.</param>
/// <param name="fail">Gets the cause if a write fails. Nothing more is then written.</param>
public sealed class Destination(Func<Stream> open, bool isFile, Action<string> fail) : IDisposable
{
    private const int BrokenPipe = 32;

    private Stream? stream;
    private bool isBroken;

    public void Append(byte[] bytes)
    {
        try
        {
            if (!isBroken)
                (stream ??= open()).Write(bytes);
        }
        catch (IOException error)
        {
            // A pipe whose reader has gone away, as with | head, is no error.
            isBroken = true;
            if (error.HResult != BrokenPipe)
                fail(SystemError.CauseOf(error));
        }
    }

    /// <summary>
    /// Writes a whole document. A file is opened anew each time, since a command may have removed it.
    /// </summary>
    public void Replace(byte[] bytes)
    {
        Append(bytes);
        if (!isFile)
            return;
        stream?.Dispose();
        stream = null;
    }

    public void Dispose() => stream?.Dispose();
}
