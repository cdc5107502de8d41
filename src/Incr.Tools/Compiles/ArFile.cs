namespace Incr.Tools.Compiles;

/// <summary>Reads the format of <c>ar</c>.</summary>
public static class ArFile
{
    private const int HeaderSize = 60;

    /// <summary>
    /// Lists an archive; empty for any other file. GNU keeps long names in a member of their own, BSD before each
    /// content.
    /// </summary>
    public static List<(string Name, long Date)> MembersOf(Stream file)
    {
        var (entries, longNames) = (new List<(string, long)>(), "");
        var signature = Read(file, "!<arch>\n".Length);
        while (signature is "!<arch>\n" or "!<thin>\n" && Read(file, HeaderSize) is { Length: HeaderSize } header)
        {
            var (name, size, start) = (header[..16].TrimEnd(), Number(header.AsSpan(48, 10)), file.Position);
            var isTable = name is "/" or "//" or "/SYM64/";
            if (name == "//")
                longNames = Read(file, size);
            else if (name.StartsWith("#1/", StringComparison.Ordinal))
                name = Read(file, Number(name.AsSpan(3))).TrimEnd('\0');
            else if (!isTable && name.StartsWith('/'))
                name = longNames[(int)Math.Min(Number(name.AsSpan(1)), longNames.Length)..].Split('\n', 2)[0];
            var date = Number(header.AsSpan(16, 12));
            if (!isTable)
                entries.Add((ByteText.Decode(Encoding.Latin1.GetBytes(name.TrimEnd('/'))), date));

            file.Position = start + (isTable || signature == "!<arch>\n" ? size + (size % 2) : 0);
        }

        return entries;
    }

    private static long Number(ReadOnlySpan<char> field) =>
        long.TryParse(field, NumberStyles.AllowTrailingWhite, CultureInfo.InvariantCulture, out var number)
            ? number
            : 0;

    private static string Read(Stream file, long count)
    {
        var bytes = new byte[Math.Clamp(count, 0, Math.Min(file.Length, Array.MaxLength))];
        return Encoding.Latin1.GetString(bytes, 0, file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false));
    }
}
