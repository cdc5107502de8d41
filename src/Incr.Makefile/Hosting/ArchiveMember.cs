namespace Incr.Makefile.Hosting;

/// <summary>A file within an archive, as in <c>libx.a(y.o)</c>.</summary>
internal sealed record ArchiveMember(string Archive, string Name)
{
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

    private List<(string Name, long Date)> Contents(TrackedFileSystem fileSystem)
    {
        fileSystem.RestOnTime(Archive);
        using var file = fileSystem.Peek(Archive).Kind == FileKind.File ? fileSystem.Open(Archive) : Stream.Null;
        return ArFile.MembersOf(file);
    }
}
