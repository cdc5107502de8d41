using System.Buffers;
using System.IO.Hashing;

namespace Incr.Host.Files;

/// <summary>
/// Hashes a file on all cores. Each reads a piece, which is the larger part of the work, and adds it to the hash in its
/// turn. So the digest is the one that a single pass gives, as when the file is copied.
/// </summary>
public sealed class LargeFile(IDisk disk, string path, Interruption? interruption)
{
    /// <summary>A smaller one is hashed before a second thread has earned its start.</summary>
    public const int LeastSize = 4 * PieceSize;

    private const int PieceSize = 2 << 20;

    private readonly XxHash128 hash = new();
    private int turn;

    public Digest Hash(long size)
    {
        Cores.ForEach((int)((size + PieceSize - 1) / PieceSize), leastPerThread: 1, Add);
        return Digest.From(hash.GetCurrentHashAsUInt128());
    }

    private void Add(int piece)
    {
        var (buffer, length) = (ArrayPool<byte>.Shared.Rent(PieceSize), 0);
        try
        {
            if (interruption?.IsRequested == true)
                throw new IOException("interrupted");
            using var stream = disk.OpenRead(path);
            stream.Position = (long)piece * PieceSize;
            length = stream.ReadAtLeast(buffer.AsSpan(0, PieceSize), PieceSize, throwOnEndOfStream: false);
        }
        finally
        {
            // Even after a failure, since later pieces are waiting.
            AppendInTurn(piece, buffer.AsSpan(0, length));
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private void AppendInTurn(int piece, ReadOnlySpan<byte> bytes)
    {
        lock (hash)
        {
            while (turn != piece)
                Monitor.Wait(hash);
            hash.Append(bytes);
            turn++;
            Monitor.PulseAll(hash);
        }
    }
}
