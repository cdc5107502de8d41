namespace Incr.Tools.Programs;

/// <summary>Finds where a program or a library keeps its texts. See elf(5).</summary>
public static class ElfSections
{
    private const int HeaderSize = 64, MostSections = 512, LongestNames = 1 << 16;

    /// <summary>The sections of constants and data, which are a quarter of a compiler. All of any other file.</summary>
    /// <param name="file">It must be able to seek.</param>
    public static List<(long Start, long Length)> WithText(Stream file)
    {
        List<(long, long)> whole = [(0, file.Length)];
        var header = Read(file, 0, HeaderSize);
        if (header is not [0x7F, (byte)'E', (byte)'L', (byte)'F', 2, 1, ..] || header.Length < HeaderSize)
            return whole;
        var (count, ofNames) = (BitConverter.ToUInt16(header, 60), BitConverter.ToUInt16(header, 62));
        var table = Read(file, BitConverter.ToInt64(header, 40), Math.Min((int)count, MostSections) * HeaderSize);
        if (ofNames >= count || table.Length < count * HeaderSize)
            return whole;

        var sections = table
            .Chunk(HeaderSize)
            .Select(entry =>
                (
                    Name: BitConverter.ToUInt32(entry, 0),
                    Start: BitConverter.ToInt64(entry, 24),
                    Length: BitConverter.ToInt64(entry, 32)
                )
            )
            .ToList();
        var names = Read(file, sections[ofNames].Start, (int)Math.Clamp(sections[ofNames].Length, 0, LongestNames));
        var chosen = sections.FindAll(each =>
            each.Name < names.Length && each.Start >= 0 && HoldsText(names.AsSpan((int)each.Name))
        );
        return chosen is [] ? whole : chosen.ConvertAll(each => (each.Start, each.Length));
    }

    /// <summary>The tables in <c>.data.rel.ro</c> hold only addresses.</summary>
    private static bool HoldsText(ReadOnlySpan<byte> name) =>
        name.StartsWith(".rodata"u8)
        || name.StartsWith(".lrodata"u8)
        || name.StartsWith(".noptrdata"u8)
        || name.StartsWith(".data\0"u8);

    private static byte[] Read(Stream file, long start, int length)
    {
        var bytes = new byte[length];
        file.Position = Math.Clamp(start, 0, file.Length);
        return bytes[..file.ReadAtLeast(bytes, length, throwOnEndOfStream: false)];
    }
}
