namespace Incr.Host.Files;

/// <summary>Looks in files for any of some short texts, and reads each version once. Safe on any thread.</summary>
public sealed class TextSearch(IDisk disk, params string[] texts)
{
    private readonly VersionMemo<bool> searched = new(disk.Clock);

    public bool IsIn(string text) => Array.Exists(texts, text.Contains);

    /// <returns>The first of the texts that is in another; null if none is.</returns>
    public string? FindIn(string text) => Array.Find(texts, text.Contains);

    /// <summary>Reads the file once for each text, so ask only after <see cref="IsInFile"/>.</summary>
    public string? FindInFile(string path) => Array.Find(texts, text => new TextSearch(disk, text).IsInFile(path));

    /// <param name="known">The file's status, if the caller has it.</param>
    public bool IsInFile(string path, FileStatus? known = null) =>
        texts is not []
        && (known ?? disk.Stat(path, followLink: true)) is { Kind: FileKind.File } status
        && searched.Of(status, () => FileErrors.OrDefault(() => Search(path)));

    private bool Search(string path)
    {
        using var file = disk.OpenRead(path);
        return Copying.Copy(file, Stream.Null, Array.ConvertAll(texts, text => ByteText.Encode(text))).HasSought;
    }
}
