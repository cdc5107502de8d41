namespace Incr.Tools.Programs;

/// <summary>
/// Finds a program's interpreter. The kernel opens that file by itself, in no system call that could be observed.
/// </summary>
public static class Interpreters
{
    /// <summary>Linkers put the loader's name right after the headers.</summary>
    private const int HeadSize = 1024;

    /// <returns>The path on its <c>#!</c> line, or its dynamic loader; null if it has neither.</returns>
    public static string? Of(IDisk disk, string program, out bool isScript)
    {
        var head = disk.ReadStartIfAllowed(program, stackalloc byte[HeadSize]);
        isScript = head.StartsWith("#!"u8);
        var text = isScript ? head[2..].TrimStart(" \t"u8) : LoaderIn(head);
        var name = text.IndexOfAny(isScript ? " \t\n\0"u8 : "\0"u8) is >= 0 and var end ? text[..end] : text;
        return name.IsEmpty ? null : ByteText.Decode(name);
    }

    /// <summary>The dynamic loader that a 64-bit little-endian program names. See elf(5).</summary>
    private static ReadOnlySpan<byte> LoaderIn(ReadOnlySpan<byte> head)
    {
        const int TableOffset = 32,
            CountOffset = 56,
            EntrySize = 56,
            PlaceOffset = 8,
            PT_INTERP = 3;

        if (head is not [0x7F, (byte)'E', (byte)'L', (byte)'F', 2, 1, ..] || head.Length < HeadSize)
            return [];
        var entry = From(head, head[TableOffset..]);
        var count = BinaryPrimitives.ReadUInt16LittleEndian(head[CountOffset..]);
        for (var i = 0; i < count && entry.Length >= EntrySize; i++)
        {
            if (BinaryPrimitives.ReadUInt32LittleEndian(entry) == PT_INTERP)
                return From(head, entry[PlaceOffset..]) is var name && name.Contains((byte)0) ? name : [];
            entry = entry[EntrySize..];
        }

        return [];

        static ReadOnlySpan<byte> From(ReadOnlySpan<byte> head, ReadOnlySpan<byte> offset) =>
            head[(int)Math.Min(BinaryPrimitives.ReadUInt64LittleEndian(offset), HeadSize)..];
    }
}
