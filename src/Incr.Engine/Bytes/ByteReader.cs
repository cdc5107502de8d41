namespace Incr.Engine.Bytes;

/// <summary>Reads a <see cref="ByteWriter"/>'s bytes unchecked, since the store verifies the checksums.</summary>
public sealed class ByteReader(ReadOnlyMemory<byte> bytes)
{
    private int position;

    public bool AtEnd => position >= bytes.Length;

    public ReadOnlyMemory<byte> Rest => bytes[position..];

    public byte ReadByte() => bytes.Span[position++];

    public bool ReadFlag() => ReadByte() != 0;

    public int ReadCount() => (int)ReadNumber();

    public long ReadNumber()
    {
        var span = bytes.Span;
        long value = 0;
        for (var shift = 0; ; shift += 7)
        {
            var next = span[position++];
            value |= (long)(next & 0x7F) << shift;
            if (next < 0x80)
                return value;
        }
    }

    public ulong ReadFixed() => BinaryPrimitives.ReadUInt64LittleEndian(ReadRaw(sizeof(ulong)).Span);

    public Digest ReadDigest() => new(ReadFixed(), ReadFixed());

    public string ReadText() => ByteText.Decode(ReadBlock().Span);

    public string[] ReadTexts() => [.. Enumerable.Range(0, ReadCount()).Select(_ => ReadText())];

    public ReadOnlySpan<T> ReadArray<T>()
        where T : struct => MemoryMarshal.Cast<byte, T>(ReadBlock().Span);

    public ReadOnlyMemory<byte> ReadBlock() => ReadRaw(ReadCount());

    public ReadOnlyMemory<byte> ReadRaw(int length)
    {
        position += length;
        return bytes.Slice(position - length, length);
    }
}
