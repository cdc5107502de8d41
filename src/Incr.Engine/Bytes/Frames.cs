using System.Buffers.Binary;
using System.IO.Hashing;

namespace Incr.Engine.Bytes;

/// <summary>
/// Bytes behind their length and checksum. Of frames one after another, those before any cut or damage stay good.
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

    /// <param name="bytes">Frames, and then anything.</param>
    /// <param name="used">How many bytes were good frames.</param>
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
