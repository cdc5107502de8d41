using Microsoft.Win32.SafeHandles;

namespace Incr.Storage;

/// <summary>
/// The store's lock, held for one operation. LiteDB has none that works, and two writers corrupt it. The lock's file
/// holds a note on the database, which costs far less to read than opening that.
/// </summary>
internal sealed class Lease(SafeFileHandle file) : IDisposable
{
    private const int GenerationSize = 16;

    private byte[]? note;

    private byte[] Note => note ??= MappedFiles.ReadIntoArray(file, 0, (int)RandomAccess.GetLength(file));

    /// <summary>Changes before the database does.</summary>
    public Guid Generation => Note.Length < GenerationSize ? default : new Guid(Note.AsSpan(0, GenerationSize));

    /// <summary>What was noted when the database had last changed; null if that is lost.</summary>
    public ReadOnlyMemory<byte>? Summary =>
        Frames.Split(Note.AsMemory(Math.Min(GenerationSize, Note.Length)), out _) is [var summary]
            ? summary
            : (ReadOnlyMemory<byte>?)null;

    /// <summary>Call it before the database changes, and afterwards with the summary.</summary>
    public void StartGeneration(byte[]? summary = null)
    {
        note = [.. Guid.NewGuid().ToByteArray(), .. summary is null ? [] : Frames.Wrap(summary)];
        RandomAccess.SetLength(file, GenerationSize);
        RandomAccess.Write(file, note, 0);
    }

    public void Dispose() => file.Dispose();
}
