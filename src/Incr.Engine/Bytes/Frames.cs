namespace Incr.Engine.Bytes;

/// <summary>
/// Wraps bytes in a frame: length, checksum, content. In a file of frames, those before a truncation or damage stay
/// readable.
/// </summary>
public static class Frames
{
    private const int HeaderSize = sizeof(int) + sizeof(ulong);

    public static byte[] Wrap(ReadOnlySpan<byte> content) => [.. HeaderFor(content), .. content];

    public static byte[] HeaderFor(ReadOnlySpan<byte> content)
    {
        var header = new byte[HeaderSize];
        BinaryPrimitives.WriteInt32LittleEndian(header, content.Length);
        BinaryPrimitives.WriteUInt64LittleEndian(header.AsSpan(sizeof(int)), XxHash3.HashToUInt64(content));
        return header;
    }

    /// <param name="bytes">Frames, which may be followed by a partial frame or damage.</param>
    /// <param name="used">The length of the whole frames at the start.</param>
    public static List<ReadOnlyMemory<byte>> Split(ReadOnlyMemory<byte> bytes, out int used)
    {
        var contents = new List<ReadOnlyMemory<byte>>();
        for (used = 0; bytes.Length - used >= HeaderSize;)
        {
            var header = bytes.Span[used..];
            var length = BinaryPrimitives.ReadInt32LittleEndian(header);
            if (length < 0 || length > header.Length - HeaderSize)
                break;
            var content = bytes.Slice(used + HeaderSize, length);
            if (XxHash3.HashToUInt64(content.Span) != BinaryPrimitives.ReadUInt64LittleEndian(header[sizeof(int)..]))
                break;
            contents.Add(content);
            used += HeaderSize + length;
        }

        return contents;
    }
}
