namespace Incr.Actions.Inputs;

/// <summary>The content of a file, or of a folder's whole tree. A fact of this sense is a File value.</summary>
public sealed class FileSense(ContentHasher hasher, bool followLinks)
    : Sense((byte)(followLinks ? SenseTag.File : SenseTag.Unfollowed))
{
    private readonly Dictionary<string, Digest> pretended = [];

    /// <summary>Under <c>--why</c>, the pretended files of all builds in the process; otherwise null.</summary>
    public ConcurrentDictionary<string, Digest>? PretendedByAll { get; set; }

    private IDictionary<string, Digest> Pretended => PretendedByAll ?? (IDictionary<string, Digest>)pretended;

    public static bool Exists(Fact file) => file.Digest != default;

    /// <summary>The subject for a folder's tree without the given paths.</summary>
    public Subject Without(string folder, IEnumerable<string> leftOut) =>
        this[string.Join('\0', leftOut.Prepend(folder))];

    /// <summary>Gives a file a digest that equals no other, until <see cref="StopPretending"/>.</summary>
    public void Pretend(string path) => Pretended[path] = Digest.Unique();

    public void StopPretending(string path) => Pretended.Remove(path);

    public bool IsPretended(string path) => Pretended.ContainsKey(path);

    /// <summary>The status of each file that goes into a subject's stamp.</summary>
    public TreeListing ListTree(string name)
    {
        var parts = name.Split('\0');
        return hasher.ListTree(parts[0], followLinks, leftOut: parts[1..]);
    }

    public override bool IsVouchedFor(ReadOnlySpan<byte> name, Stamp last) =>
        PretendedByAll is not { IsEmpty: false } && !name.Contains((byte)0) && hasher.IsPlainFileAsStamped(name, last);

    public override Reading Read(string name, Reading last)
    {
        if (Pretended.TryGetValue(name, out var digest))
            return new Reading(digest);
        return name.Contains('\0') && name.Split('\0') is [var folder, .. var leftOut]
            ? hasher.Read(folder, last, followLinks, leftOut)
            : hasher.Read(name, last, followLinks);
    }
}
