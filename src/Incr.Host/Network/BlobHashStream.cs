using Org.BouncyCastle.Crypto.Digests;

namespace Incr.Host.Network;

/// <summary>
/// Gives the id of what is written to it. .NET's own SHA-256 comes from libssl, and aborts the process where that is
/// not installed.
/// </summary>
public sealed class BlobHashStream : Stream
{
    private readonly Sha256Digest sha = new();
    private long size;

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => size;

    public override long Position
    {
        get => size;
        set => throw new NotSupportedException();
    }

    public BlobId Finish()
    {
        Span<byte> hash = stackalloc byte[sha.GetDigestSize()];
        sha.DoFinal(hash);
        return new(Convert.ToHexStringLower(hash), size);
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        sha.BlockUpdate(buffer);
        size += buffer.Length;
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
