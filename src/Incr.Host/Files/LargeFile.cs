namespace Incr.Host.Files;

/// <summary>
/// Hashes a large file on all cores. They read pieces at the same time, which is most of the work, and add them to the
/// hash in order. So the digest equals that of a single pass, as when the file is copied.
/// </summary>
public sealed class LargeFile(IDisk disk, string path, Interruption? interruption)
{
    /// <summary>For a smaller file, starting a second thread costs more than it saves.</summary>
    public const int LeastSize = 4 * PieceSize;

    private const int PieceSize = 2 << 20;

    private readonly XxHash128 hash = new();
    private int turn;

    public Digest Hash(long size)
    {
        ParallelLoop.ForEach((int)((size + PieceSize - 1) / PieceSize), leastPerThread: 1, Add);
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
