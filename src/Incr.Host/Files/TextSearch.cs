namespace Incr.Host.Files;

/// <summary>Looks in files for any of some short texts, and reads each version once. Safe on any thread.</summary>
public sealed class TextSearch(IDisk disk, params string[] texts)
{
    private readonly byte[][] sought = Array.ConvertAll(texts, text => ByteText.Encode(text));
    private readonly ConcurrentDictionary<string, (ulong Signature, bool IsFound)> searched = [];

    public bool IsIn(string text) => Array.Exists(texts, text.Contains);

    public bool IsInFile(string path)
    {
        var floor = disk.Clock.Floor;
        if (texts is [] || disk.Stat(path, followLink: true) is not { Kind: FileKind.File } status)
            return false;
        var signature = Timestamps.SignatureOf(status);
        if (searched.TryGetValue(path, out var known) && known.Signature == signature)
            return known.IsFound;
        using var stream = disk.OpenRead(path);
        var isFound = Copying.Copy(stream, Stream.Null, sought).HasSought;
        if (!Timestamps.MayFollow(status.Changed, floor))
            searched[path] = (signature, isFound);
        return isFound;
    }
}
