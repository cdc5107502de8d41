using Microsoft.Win32.SafeHandles;

namespace Incr.Storage;

/// <summary>
/// The file to which one build appends a log's entries. A write to it is one system call and needs
/// no lock. It is locked against <see cref="IsAbandoned"/> for as long as its build lives.
/// </summary>
internal sealed class Journal(string path) : IDisposable
{
    private readonly SafeFileHandle file = File.OpenHandle(
        path,
        FileMode.CreateNew,
        FileAccess.ReadWrite,
        FileShare.Read | FileShare.Delete
    );

    public int Length { get; private set; }

    public static byte[] ReadFrom(string path, int offset)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        return ReadFrom(file, offset);
    }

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

    /// <summary>It works even if a command has removed the file.</summary>
    public byte[] ReadAll() => ReadFrom(file, 0);

    public void Dispose() => file.Dispose();

    private static byte[] ReadFrom(SafeFileHandle file, int offset)
    {
        var bytes = new byte[Math.Clamp(RandomAccess.GetLength(file) - offset, 0, Array.MaxLength)];
        RandomAccess.Read(file, bytes, offset);
        return bytes;
    }
}
