namespace Incr.Remote.Sharing;

/// <summary>
/// Computes the SHA-256 of each blob that is uploaded, and checks that of each one that is downloaded.
/// </summary>
internal static class BlobHashing
{
    /// <returns>Null if the server lacks the blob.</returns>
    /// <exception cref="InvalidDataException">The blob has the wrong hash, or is larger than the limit.</exception>
    public static byte[]? ReadAll(this IBlobSource source, BlobId blob, int limit, CancellationToken cancel)
    {
        if (blob.Size > limit)
            throw new InvalidDataException("a result that is too large");
        using var bytes = new MemoryStream();
        return source.Download(blob, bytes.Write, cancel) is null ? null : bytes.ToArray();
    }

    /// <returns>Null if the server lacks the blob.</returns>
    /// <exception cref="InvalidDataException">The blob has the wrong hash. Discard what the sink has got.</exception>
    public static Copied? Download(this IBlobSource source, BlobId blob, ByteSink sink, CancellationToken cancel)
    {
        using var sha = new BlobHashStream();
        var (own, size) = (new XxHash128(), 0L);
        if (!blob.IsWellFormed)
            throw Damage();

        // Servers need not hold the empty blob.
        if (blob.Size > 0 && !source.TryRead(blob, Take, cancel))
            return null;
        return sha.Finish() == blob
            ? new Copied(Digest.From(own.GetCurrentHashAsUInt128()), size, HasSought: false)
            : throw Damage();

        void Take(ReadOnlySpan<byte> bytes)
        {
            if ((size += bytes.Length) > blob.Size)
                throw Damage();
            sha.Write(bytes);
            own.Append(bytes);
            sink(bytes);
        }

        static InvalidDataException Damage() => new("a file that does not match its SHA-256");
    }

    /// <summary>
    /// Hashes a stream with SHA-256 and incr's own hash, and searches it for the <c>sought</c> bytes.
    /// </summary>
    public static (BlobId Blob, Copied Copied) Identify(Stream from, byte[][]? sought = null)
    {
        using var sha = new BlobHashStream();
        var copied = Copying.Copy(from, sha, sought);
        return (sha.Finish(), copied);
    }
}
