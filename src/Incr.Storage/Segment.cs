namespace Incr.Storage;

/// <summary>A part of a log: a journal, or a compacted replacement.</summary>
/// <param name="Name">The same in the database as on the disk, and without <see cref="Journal.InUseSuffix"/>.</param>
/// <param name="Path">Null if it is in the database.</param>
internal sealed record Segment(string Name, int Size, string? Path = null)
{
    public const string ReplacementSuffix = "-compact";

    public bool IsPacked => Path is null;

    public bool IsReplacement => Name.EndsWith(ReplacementSuffix, StringComparison.Ordinal);

    public bool IsInUse => Path?.EndsWith(Journal.InUseSuffix, StringComparison.Ordinal) == true;
}
