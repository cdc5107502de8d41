namespace Incr.Host.Files;

/// <summary>All that can be learnt of a file, a link or a folder's whole tree without opening a file.</summary>
public sealed class TreeListing
{
    private readonly IDisk disk;
    private readonly bool followLinks;
    private readonly string[] leftOut;
    private readonly ByteWriter shape = new();
    private readonly HashSet<(ulong Device, ulong Inode)> foldersSeen = [];
    private ulong signature;

    public TreeListing(IDisk disk, string top, bool followLinks, string[] leftOut)
    {
        (this.disk, this.followLinks, this.leftOut) = (disk, followLinks, leftOut);
        Visit(top);
        Shape = shape.ToDigest();
    }

    /// <summary>A digest of the tree's names, kinds and link texts.</summary>
    public Digest Shape { get; }

    public List<(string Path, FileStatus Status)> Files { get; } = [];

    public ulong Signature => signature ^ Shape.Low;

    public long LastChanged { get; private set; } = long.MinValue;

    private void Visit(string path)
    {
        var status = disk.Stat(path, followLink: false);
        shape.WriteByte((byte)status.Kind);
        if (status.Kind == FileKind.Link)
        {
            shape.WriteText(disk.ReadLink(path) ?? "");
            Count(status);
            if (!followLinks)
                return;
            status = disk.Stat(path, followLink: true);
            shape.WriteByte((byte)status.Kind);
        }

        if (status.Kind == FileKind.File)
        {
            Files.Add((path, status));
            Count(status);
        }
        else if (status.Kind == FileKind.Folder && foldersSeen.Add((status.Device, status.Inode)))
        {
            VisitEntries(path == "." ? "" : path);
        }
    }

    private void Count(FileStatus status) =>
        (signature, LastChanged) = (Timestamps.SignatureOf(status, signature), Math.Max(LastChanged, status.Changed));

    private void VisitEntries(string folder)
    {
        foreach (var name in disk.List(folder).Select(entry => entry.Name).Order(StringComparer.Ordinal))
        {
            var path = Paths.Join(folder, name);

            // Within an output, another project's store counts: it may hold saved files.
            if ((name == IStore.Folder && followLinks) || leftOut.Contains(path))
                continue;

            // A folder that is there only to hold what is left out must not count by appearing.
            if (Array.Exists(leftOut, inner => Paths.Within(path, inner) is not null))
            {
                VisitEntries(path);
                continue;
            }

            shape.WriteText(name);
            Visit(path);
            shape.WriteText("");
        }
    }
}
