using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Incr.Engine;

/// <summary>
/// Reads what a <see cref="ByteWriter"/> wrote. The store has checked the bytes before they get here.
/// </summary>
public sealed class ByteReader
{
    private readonly byte[] bytes;
    private readonly int end;

    public ByteReader(ReadOnlyMemory<byte> memory)
    {
        var segment = MemoryMarshal.TryGetArray(memory, out var array) ? array : memory.ToArray();
        bytes = segment.Array ?? [];
        Position = segment.Offset;
        end = Position + segment.Count;
    }

    /// <summary>To come back to.</summary>
    public int Position { get; set; }

    public bool AtEnd => Position >= end;

    /// <summary>Replaces a list's content with numbers that fill some bytes.</summary>
    public static void ReadCounts(ReadOnlySpan<byte> bytes, List<int> counts)
    {
        counts.Clear();
        var (value, shift) = (0, 0);
        foreach (var next in bytes)
        {
            (value, shift) = (value | ((next & 0x7F) << shift), shift + 7);
            if (next >= 0x80)
                continue;
            counts.Add(value);
            (value, shift) = (0, 0);
        }
    }

    public byte ReadByte() => bytes[Position++];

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

    public string[] ReadTexts() => [.. Enumerable.Range(0, ReadCount()).Select(_ => ReadText())];

    public ReadOnlyMemory<byte> ReadBlock()
    {
        var length = ReadCount();
        Position += length;
        return bytes.AsMemory(Position - length, length);
    }

    private ReadOnlySpan<byte> Take(int length)
    {
        Position += length;
        return bytes.AsSpan(Position - length, length);
    }
}
