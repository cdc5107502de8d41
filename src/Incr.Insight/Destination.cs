namespace Incr.Insight;

/// <summary>Where the user wants something written.</summary>
/// <param name="open">Gives it empty.</param>
/// <param name="isFile">Whether it can be opened again.</param>
/// <param name="fail">Told of the cause if writing fails. Nothing more is then written.</param>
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
            // A reader that has gone away is no fault.
            isBroken = true;
            if (error.HResult != BrokenPipe)
                fail(SystemError.CauseOf(error));
        }
    }

    /// <summary>A file is opened anew, since a command may have removed it.</summary>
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
