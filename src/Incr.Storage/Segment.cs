namespace Incr.Storage;

/// <summary>A part of a log.</summary>
/// <param name="Name">Stays the same wherever it is.</param>
/// <param name="Size">In bytes.</param>
/// <param name="Path">Null if it is in the database.</param>
internal sealed record Segment(string Name, int Size, string? Path = null)
{
    /// <summary>Ends the name of a replacement.</summary>
    public const string ReplacementSuffix = "-compact";

    public bool IsPacked => Path is null;

    public bool IsReplacement => Name.EndsWith(ReplacementSuffix, StringComparison.Ordinal);

    public bool IsInUse => Path?.EndsWith(Journal.InUseSuffix, StringComparison.Ordinal) == true;
}
