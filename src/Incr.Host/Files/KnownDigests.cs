namespace Incr.Host.Files;

/// <summary>The digests of files by their settled stamps, which cover the inode. Safe on any thread.</summary>
public sealed class KnownDigests
{
    /// <summary>A watch may run for weeks, and each save gives a file a new stamp.</summary>
    private const int Most = 1 << 20;

    private readonly Dictionary<Stamp, Digest> digests = [];

    public void Add(Reading reading)
    {
        if (!reading.Stamp.IsSettled)
            return;
        lock (digests)
        {
            if (digests.Count == Most)
                digests.Clear();
            digests[reading.Stamp] = reading.Digest;
        }
    }

    public Reading? Find(ulong signature)
    {
        var stamp = Stamp.Of(signature, isSettled: true);
        lock (digests)
            return digests.TryGetValue(stamp, out var digest) ? new Reading(digest, stamp) : null;
    }
}
