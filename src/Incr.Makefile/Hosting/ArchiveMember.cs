namespace Incr.Makefile.Hosting;

/// <summary>A file within an archive, as in <c>libx.a(y.o)</c>.</summary>
internal sealed record ArchiveMember(string Archive, string Name)
{
    private const int HeaderSize = 60;

    public static ArchiveMember? Parse(string text) =>
        text.EndsWith(')') && text.IndexOf('(') is > 0 and var open && open < text.Length - 2
            ? new ArchiveMember(text[..open], text[(open + 1)..^1])
            : null;

    /// <summary>The member's time in seconds; null if it is absent, or if <c>ar</c> has left its date out.</summary>
    public long? DateIn(TrackedFileSystem fileSystem) =>
        Contents(fileSystem).Find(entry => entry.Name == Paths.NameOf(Name)).Date is > 0 and var date ? date : null;

    /// <summary>The archive's members that match this member's name, taken as a wildcard.</summary>
    public List<string> Matching(TrackedFileSystem fileSystem) =>
        [
            .. Contents(fileSystem)
                .Where(entry => Wildcard.MatchesName(Name, entry.Name))
                .Select(entry => $"{Archive}({entry.Name})")
                .Order(ByteText.Order),
        ];

    private static long Number(ReadOnlySpan<char> field) =>
        long.TryParse(field, NumberStyles.AllowTrailingWhite, CultureInfo.InvariantCulture, out var number)
            ? number
            : 0;

    private static string Read(Stream file, long count)
    {
        var bytes = new byte[Math.Clamp(count, 0, Math.Min(file.Length, Array.MaxLength))];
        return Encoding.Latin1.GetString(bytes, 0, file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false));
    }

    /// <summary>Lists the archive. GNU keeps long names in a member of their own, BSD before each content.</summary>
    private List<(string Name, long Date)> Contents(TrackedFileSystem fileSystem)
    {
        fileSystem.RestOnTime(Archive);
        var (entries, longNames) = (new List<(string, long)>(), "");
        using var file = fileSystem.Peek(Archive).Kind == FileKind.File ? fileSystem.Open(Archive) : Stream.Null;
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
}
