namespace Incr.Host.Files;

/// <summary>
/// Gives the digest of whatever is at a path, reading it only if its status has changed. Safe on any thread.
/// </summary>
public sealed class ContentHasher(IDisk disk, Interruption interruption, VersionMemo<Digest> known)
{
    /// <summary>From this size, waiting a tick for the stamp to settle is cheaper than hashing again later.</summary>
    private const long SizeWorthAWait = 8 << 20;

    /// <summary>A smaller file is read to its end after a signal, so that finished work is recorded.</summary>
    private const long SizeWorthAbandoning = 1 << 30;

    /// <summary>Opening a file takes about as long as hashing this many bytes.</summary>
    private const long EffortToOpen = 32 << 10;

    private const int FilesPerThread = 32;

    private const int MostOnStack = 32 << 10;
    private const int NoPermission = 13;

    private static readonly Digest Executable = Digest.Of("executable");
    private static readonly Digest Special = Digest.Of("special");

    private long effort;

    /// <summary>The cost of the hashing done so far, in bytes read plus a charge for each file opened.</summary>
    public long Effort => Interlocked.Read(ref effort);

    /// <param name="path">A file, link or folder. If absent, its digest is the default one.</param>
    /// <param name="last">The earlier reading, which is returned unread if its stamp still matches.</param>
    /// <param name="followLinks">Whether a link counts with what it leads to, or as its text alone.</param>
    /// <param name="leftOut">Paths within a folder that do not count.</param>
    public Reading Read(string path, Reading last, bool followLinks, string[]? leftOut = null)
    {
        try
        {
            var status = disk.Stat(path, followLink: false);
            return status.Kind switch
            {
                FileKind.Absent => default,
                FileKind.Special => new Reading(Special),
                FileKind.File => ReadFile(path, status, last),
                _ => ReadTree(new TreeListing(disk, path, followLinks, leftOut ?? []), last),
            };
        }
        catch (IOException error)
            when (error.HResult == NoPermission && disk.Stat(path, followLink: true) is { Kind: FileKind.File } locked)
        {
            // A recipe may leave a target that even its owner cannot read. Its status then has to stand for it.
            return new Reading(new Digest(Timestamps.SignatureOf(locked), High: 0));
        }
        catch (IOException)
        {
            // What cannot be read cannot be known to be unchanged. The command that needs it will say why.
            return new Reading(Digest.Unique());
        }
    }

    public bool IsPlainFileAsStamped(ReadOnlySpan<byte> path, Stamp last) =>
        last.IsSettled
        && disk.Stat(path) is { Kind: FileKind.File } status
        && last.Vouches(new Stamp(Timestamps.SignatureOf(status)));

    public TreeListing ListTree(string path, bool followLinks, string[] leftOut) =>
        new(disk, path, followLinks, leftOut);

    private Reading ReadFile(string path, FileStatus status, Reading last)
    {
        var signature = Timestamps.SignatureOf(status);
        if (last.Stamp.Vouches(new Stamp(signature)))
            return last;
        var stamp = StampBeforeReading(signature, status.Changed, status.Links > 1 ? 0 : status.Size);
        return new Reading(known.Of(status, () => HashFile(path, status)), stamp);
    }

    private Reading ReadTree(TreeListing tree, Reading last)
    {
        if (last.Stamp.Vouches(new Stamp(tree.Signature)))
            return last;
        var stamp = StampBeforeReading(tree.Signature, tree.LastChanged, tree.Files.Sum(file => file.Status.Size));
        var (files, digests) = (tree.Files, new Digest[tree.Files.Count]);
        ParallelLoop.ForEach(files.Count, FilesPerThread, i => digests[i] = HashFile(files[i].Path, files[i].Status));
        return new Reading(digests.Aggregate(tree.Shape, (all, each) => all.With(each)), stamp);
    }

    private Stamp StampBeforeReading(ulong signature, long changed, long size)
    {
        if (size >= SizeWorthAWait && changed <= disk.Clock.Now)
            disk.Clock.WaitPast(changed);
        return Timestamps.StampOf(signature, changed, disk.Clock);
    }

    private Digest HashFile(string path, FileStatus status)
    {
        Interlocked.Add(ref effort, EffortToOpen + status.Size);
        var stop = status.Size > SizeWorthAbandoning ? interruption : null;
        var content =
            status.Size < LargeFile.LeastSize
                ? HashSmall(path, status.Size)
                : new LargeFile(disk, path, stop).Hash(status.Size);
        return status.IsExecutable ? content.With(Executable) : content;
    }

    private Digest HashSmall(string path, long size)
    {
        if (size < MostOnStack)
        {
            // The byte to spare shows a file that holds more than its size says, as those in /proc do.
            Span<byte> bytes = stackalloc byte[(int)size + 1];
            if (disk.ReadStart(path, bytes) == size)
                return Digest.Of(bytes[..^1]);
        }

        using var stream = disk.OpenRead(path);
        return Copying.Copy(stream, Stream.Null).Digest;
    }
}
