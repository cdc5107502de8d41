using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Incr.Engine;

/// <summary>Reads what a <see cref="ByteWriter"/> wrote. The store has checked the bytes before they get here.</summary>
public sealed class ByteReader
{
    private readonly byte[] bytes;
    private readonly int end;
    private int position;

    public ByteReader(ReadOnlyMemory<byte> memory)
    {
        var segment = MemoryMarshal.TryGetArray(memory, out var array) ? array : memory.ToArray();
        bytes = segment.Array ?? [];
        position = segment.Offset;
        end = position + segment.Count;
    }

    public bool AtEnd => position >= end;

    public byte ReadByte() => bytes[position++];

    public bool ReadFlag() => ReadByte() != 0;

    public int ReadCount() => (int)ReadNumber();

    public long ReadNumber()
    {
        long value = 0;
        for (var shift = 0; ; shift += 7)
        {
            var next = ReadByte();
            value |= (long)(next & 0x7F) << shift;
            if (next < 0x80)
                return value;
        }
    }

    public ulong ReadFixed() => BinaryPrimitives.ReadUInt64LittleEndian(Take(sizeof(ulong)));

    public Digest ReadDigest() => new(ReadFixed(), ReadFixed());

    public string ReadText() => ByteText.Decode(Take(ReadCount()));

    public ReadOnlyMemory<byte> ReadBlock()
    {
        var length = ReadCount();
        position += length;
        return bytes.AsMemory(position - length, length);
    }

    private ReadOnlySpan<byte> Take(int length)
    {
        position += length;
        return bytes.AsSpan(position - length, length);
    }
}
