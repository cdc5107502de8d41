namespace Incr.Makefile.Language;

/// <summary>A Makefile that was read, or that should have been.</summary>
/// <param name="Path">Where it was found, or else its name.</param>
/// <param name="Place">The line that includes it, if one does.</param>
/// <param name="IsOptional">Whether it is no error that it can be neither read nor made.</param>
/// <param name="ReadError">The system's message for why it was not read; null if it was.</param>
internal sealed record Inclusion(string Path, Place? Place, bool IsOptional, string? ReadError)
{
    public const string NoSuchFile = "No such file or directory";

    /// <summary>The file's time when it was read, which shows whether it has been remade since.</summary>
    public long Modified { get; init; }

    /// <summary>Whether the file is a plain depfile that is read only when the build comes to its target.</summary>
    public bool IsDeferred { get; init; }

    public bool IsUnreadable => ReadError is not (null or NoSuchFile);

    public MakefileException ToError(string? remedy = null) => new($"{Path}: {ReadError}", Place, remedy);
}
