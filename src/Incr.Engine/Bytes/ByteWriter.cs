namespace Incr.Engine.Bytes;

/// <summary>Builds the bytes of keys and stored records. Whatever varies in length is prefixed with it.</summary>
public sealed class ByteWriter(int capacity = 256)
{
    private const int LongestNumber = 10;

    private byte[] buffer = GC.AllocateUninitializedArray<byte>(capacity);

    public int Length { get; private set; }

    public ReadOnlySpan<byte> Written => buffer.AsSpan(0, Length);

    /// <summary>The written bytes as memory, with no copy. Write nothing more afterwards.</summary>
    public ReadOnlyMemory<byte> Finished => buffer.AsMemory(0, Length);

    public void Clear() => Length = 0;

    public Digest ToDigest() => Digest.Of(Written);

    public void WriteByte(byte value)
    {
        Reserve(1)[0] = value;
        Length++;
    }

    public void WriteFlag(bool value) => WriteByte(value ? (byte)1 : (byte)0);

    /// <summary>Writes a varint: seven bits to a byte, so that small numbers are short.</summary>
    public void WriteNumber(long value)
    {
        var room = Reserve(LongestNumber);
        var rest = (ulong)value;
        var used = 0;
        for (; rest >= 0x80; rest >>= 7)
            room[used++] = (byte)(rest | 0x80);
        room[used++] = (byte)rest;
        Length += used;
    }

    public void WriteFixed(ulong value)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(Reserve(sizeof(ulong)), value);
        Length += sizeof(ulong);
    }

    public void WriteDigest(Digest digest)
    {
        WriteFixed(digest.Low);
        WriteFixed(digest.High);
    }

    public void WriteText(string text)
    {
        // Encode past the place for the length, which is known only afterwards, then close the gap.
        var scratch = Reserve(LongestNumber + ByteText.MaxByteCount(text))[LongestNumber..];
        WriteBlock(scratch[..ByteText.Encode(text, scratch)]);
    }

    /// <summary>Writes text with no length before it, which suits only the last field of a record.</summary>
    public void WriteRawText(string text) => Length += ByteText.Encode(text, Reserve(ByteText.MaxByteCount(text)));

    public void WriteArray<T>(ReadOnlySpan<T> items)
        where T : struct => WriteBlock(MemoryMarshal.AsBytes(items));

    public void WriteTexts(string[] texts)
    {
        WriteNumber(texts.Length);
        Array.ForEach(texts, WriteText);
    }

    public void WriteBlock(ReadOnlySpan<byte> bytes)
    {
        WriteNumber(bytes.Length);
        WriteRaw(bytes);
    }

    public void WriteRaw(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Reserve(bytes.Length));
        Length += bytes.Length;
    }

    private Span<byte> Reserve(int size)
    {
        if (buffer.Length - Length < size)
            Array.Resize(ref buffer, Math.Max(buffer.Length * 2, Length + size));
        return buffer.AsSpan(Length);
    }
}
