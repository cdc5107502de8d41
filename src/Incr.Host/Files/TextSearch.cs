namespace Incr.Host.Files;

/// <summary>Looks in files for any of some short texts, and reads each version once. Safe on any thread.</summary>
public sealed class TextSearch(IDisk disk, params string[] texts)
{
    private readonly FileMemo<bool> searched = new(disk, file =>
        Copying.Copy(file, Stream.Null, Array.ConvertAll(texts, text => ByteText.Encode(text))).HasSought
    );

    public bool IsIn(string text) => Array.Exists(texts, text.Contains);

    public bool IsInFile(string path) =>
        texts is not []
        && disk.Stat(path, followLink: true) is { Kind: FileKind.File } status
        && searched.Of(path, status);
}
