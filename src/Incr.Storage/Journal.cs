using Microsoft.Win32.SafeHandles;

namespace Incr.Storage;

/// <summary>
/// The file to which a build appends a log's entries. An append is one system call and needs no lock on the store.
/// While a build has the file open, its name ends in <see cref="InUseSuffix"/> and it is locked, so
/// <see cref="IsAbandoned"/> can tell whether that build has died.
/// </summary>
internal sealed class Journal : IDisposable
{
    public const string InUseSuffix = ".open";

    private readonly SafeFileHandle file;
    private readonly string path;

    /// <param name="path">The file's path without <see cref="InUseSuffix"/>.</param>
    /// <param name="start">The file's length; zero to create it.</param>
    public Journal(string path, int start)
    {
        (this.path, Start, Length) = (path, start, start);
        if (start > 0)
            File.Move(path, path + InUseSuffix, overwrite: true);
        var mode = start > 0 ? FileMode.Open : FileMode.CreateNew;
        file = File.OpenHandle(path + InUseSuffix, mode, FileAccess.ReadWrite, FileShare.Read | FileShare.Delete);
    }

    public string Segment => Path.GetFileName(path);

    /// <summary>The offset at which this build's entries start.</summary>
    public int Start { get; }

    public int Length { get; private set; }

    public static bool IsAbandoned(string path)
    {
        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.None).Dispose();
            return true;
        }
        catch (IOException error) when (StoreFolder.IsInUse(error))
        {
            return false;
        }
    }

    public void Append(ReadOnlySpan<byte> entries)
    {
        var frame = Frames.Wrap(entries);
        RandomAccess.Write(file, frame, Length);
        Length += frame.Length;
    }

    /// <summary>Leaves the file for a later build to append to, and writes it again if a command removed it.</summary>
    public void Close()
    {
        // A full disk may have left half a frame.
        if (RandomAccess.GetLength(file) > Length)
            RandomAccess.SetLength(file, Length);
        if (File.Exists(path + InUseSuffix))
            File.Move(path + InUseSuffix, path, overwrite: true);
        else
            File.WriteAllBytes(path, MappedFiles.ReadIntoArray(file, 0, Length));
    }

    public void Delete() => File.Delete(path + InUseSuffix);

    public void Dispose() => file.Dispose();
}
