using Microsoft.Win32.SafeHandles;

namespace Incr.Storage;

/// <summary>The store's lock, held for one operation. LiteDB has none that works, and two writers corrupt it.</summary>
internal sealed class Lease(SafeFileHandle file) : IDisposable
{
    /// <summary>Changes before the database does, and costs far less to read than opening that.</summary>
    public Guid Generation
    {
        get
        {
            Span<byte> bytes = stackalloc byte[16];
            RandomAccess.Read(file, bytes, 0);
            return new Guid(bytes);
        }
    }

    public void StartGeneration() => RandomAccess.Write(file, Guid.NewGuid().ToByteArray(), 0);

    public void Dispose() => file.Dispose();
}
