namespace Incr.Platform.Linux;

/// <summary>
/// Writes to a descriptor that other processes share. A <see cref="FileStream"/> would keep an offset of its own, and
/// their later writes would overwrite incr's.
/// </summary>
internal sealed unsafe class DescriptorStream(int descriptor) : Stream
{
    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <returns>False if not all of it could be written.</returns>
    public static bool TryWrite(int descriptor, ReadOnlySpan<byte> bytes)
    {
        var stream = new PollDescriptor(descriptor, POLLOUT);
        fixed (byte* start = bytes)
        {
            for (nint done = 0; done < bytes.Length;)
            {
                var length = write(descriptor, start + done, bytes.Length - done);
                if (length >= 0)
                    done += length;
                else if (Errno is EAGAIN or EINTR)
                    _ = poll(&stream, 1, Timeout.Infinite);
                else
                    return false;
            }
        }

        return true;
    }

    public override void Write(byte[] buffer, int offset, int count)
    {
        if (!TryWrite(descriptor, buffer.AsSpan(offset, count)))
            throw new IOException(System.Runtime.InteropServices.Marshal.GetPInvokeErrorMessage(Errno), Errno);
    }

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
