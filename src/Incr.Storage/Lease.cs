using Microsoft.Win32.SafeHandles;

namespace Incr.Storage;

/// <summary>
/// The store's lock, held for one operation. LiteDB has no lock that works, and two writers corrupt it. The lock file
/// also holds a generation and a summary of the database, which cost far less to read than opening LiteDB.
/// </summary>
internal sealed class Lease(SafeFileHandle file) : IDisposable
{
    private const int GenerationSize = 16;

    private byte[]? note;

    private byte[] Note => note ??= MappedFiles.ReadIntoArray(file, 0, (int)RandomAccess.GetLength(file));

    /// <summary>Changes before each write to the database, so a catalog read in another generation is stale.</summary>
    public Guid Generation => Note.Length < GenerationSize ? default : new Guid(Note.AsSpan(0, GenerationSize));

    /// <summary>The list of log segments in the database, as of its last write; null if that list is lost.</summary>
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
