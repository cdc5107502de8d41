using System.Text;

namespace Incr.Insight;

/// <summary>Where the user wants something written. Whether it can be is found out before the build starts.</summary>
public sealed class Destination : IDisposable
{
    private const int BrokenPipe = 32;

    private readonly Func<Stream> open;
    private readonly Action<string> fail;
    private readonly bool isFile;
    private Stream? stream;
    private bool isBroken;

    private Destination(Func<Stream> open, bool isFile, Action<string> fail) =>
        (this.open, this.isFile, this.fail) = (open, isFile, fail);

    /// <param name="stream">Such as standard output.</param>
    /// <param name="fail">Told if writing fails.</param>
    public static Destination Of(Stream stream, Action<string> fail) =>
        new(() => stream, isFile: false, cause => fail($"cannot write the output: {cause}"));

    /// <param name="disk">That the path is on.</param>
    /// <param name="path">As typed.</param>
    /// <param name="option">That has named it.</param>
    /// <param name="kind">What is to go there.</param>
    /// <param name="fail">Told if writing fails later on.</param>
    public static Destination At(IDisk disk, string path, string option, DocumentKind kind, Action<string> fail)
    {
        var status = disk.Stat(path, followLink: true);
        try
        {
            if (status.Kind == FileKind.Special)
                return Of(disk.OpenWrite(path, appends: true), fail);

            // In 'incr --report prog1' the file name has been forgotten.
            if (
                status is { Kind: FileKind.File, Size: > 0 }
                && !kind.Suffixes.Contains(Path.GetExtension(path))
                && !Opens(disk, path, kind.Opening)
            )
            {
                throw new BuildException(
                    $"{option} would overwrite '{path}'; name another file, such as 'build{kind.Suffixes[0]}'"
                );
            }

            var wasThere = disk.Has(path);
            disk.OpenWrite(path, appends: true).Dispose();
            if (!wasThere)
                disk.Delete(path);
        }
        catch (IOException error)
        {
            throw new BuildException($"{option}: {error.Message}");
        }

        return new(
            () => disk.OpenWrite(path, appends: false),
            isFile: true,
            cause => fail($"cannot write '{path}' for {option}: {cause}")
        );
    }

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

    private static bool Opens(IDisk disk, string path, string opening)
    {
        using var file = disk.OpenRead(path);
        var head = new byte[opening.Length];
        return Encoding.UTF8.GetString(head, 0, file.ReadAtLeast(head, head.Length, throwOnEndOfStream: false))
            == opening;
    }
}

/// <param name="Suffixes">A file with one of these is meant to hold it.</param>
/// <param name="Opening">And so is one that starts like this.</param>
public sealed record DocumentKind(string[] Suffixes, string Opening)
{
    public static DocumentKind Events => new([".jsonl", ".ndjson", ".json", ".log"], """{"version":""");

    public static DocumentKind Profile => new([".json", ".trace"], ChromeTrace.Opening);

    public static DocumentKind Report => new([".html", ".htm"], ReportPage.Opening);
}
