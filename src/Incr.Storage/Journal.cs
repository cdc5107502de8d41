using Microsoft.Win32.SafeHandles;

namespace Incr.Storage;

/// <summary>
/// The file to which a build appends a log's entries. A write to it is one system call and needs no lock. While it is
/// in use its name says so, and it is locked against <see cref="IsAbandoned"/> for as long as its build lives.
/// </summary>
internal sealed class Journal : IDisposable
{
    public const string InUseSuffix = ".open";

    private readonly SafeFileHandle file;
    private readonly string path;

    /// <param name="path">Where it is, or is to be, while no build uses it.</param>
    /// <param name="start">Its length; zero for a new one.</param>
    public Journal(string path, int start)
    {
        (this.path, Start, Length) = (path, start, start);
        if (start > 0)
            File.Move(path, path + InUseSuffix, overwrite: true);
        file = File.OpenHandle(
            path + InUseSuffix,
            start > 0 ? FileMode.Open : FileMode.CreateNew,
            FileAccess.ReadWrite,
            FileShare.Read | FileShare.Delete
        );
    }

    public string Segment => Path.GetFileName(path);

    /// <summary>What comes before is the work of earlier builds.</summary>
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

    /// <summary>Leaves it for a later build to go on with. It works even if a command has removed the file.</summary>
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
