namespace Incr.Host.Files;

/// <summary>The digest and size of the bytes that were copied.</summary>
/// <param name="HasSought">Whether any of the sought texts was among them.</param>
public readonly record struct Copied(Digest Digest, long Size, bool HasSought);

public static class Copying
{
    private const int BufferSize = 64 << 10;

    /// <summary>Copies, hashes and searches in one pass, holding little at a time.</summary>
    /// <param name="to"><see cref="Stream.Null"/> to hash and search without copying.</param>
    /// <param name="sought">Short texts to search for.</param>
    /// <param name="most">The most bytes to copy.</param>
    public static Copied Copy(
        Stream from,
        Stream to,
        byte[][]? sought = null,
        long most = long.MaxValue,
        Interruption? interruption = null
    )
    {
        var overlap = sought?.Max(text => (int?)text.Length) ?? 0;
        var buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
        var (hash, size, kept, hasSought) = (new XxHash128(), 0L, 0, false);
        while (from.Read(buffer, kept, (int)Math.Min(buffer.Length - kept, most - size)) is > 0 and var length)
        {
            if (interruption?.IsRequested == true)
                throw new IOException("interrupted");
            hash.Append(buffer.AsSpan(kept, length));
            to.Write(buffer, kept, length);
            size += length;

            // The end of each block is searched again with the next, for a text that lies across the two.
            var window = buffer.AsSpan(0, kept + length);
            foreach (var text in sought ?? [])
                hasSought = hasSought || window.IndexOf(text) >= 0;
            window[^(kept = Math.Min(overlap, window.Length))..].CopyTo(buffer);
        }

        ArrayPool<byte>.Shared.Return(buffer);
        return new Copied(Digest.From(hash.GetCurrentHashAsUInt128()), size, hasSought);
    }
}
