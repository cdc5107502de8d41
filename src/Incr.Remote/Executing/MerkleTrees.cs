using Google.Protobuf;

namespace Incr.Remote.Executing;

/// <summary>
/// Converts between lists of files and the protocol's trees, in which a folder names children by digest.
/// </summary>
internal static class MerkleTrees
{
    /// <summary>
    /// Bounds a result, since a few folders that list each other repeatedly can stand for countless files.
    /// </summary>
    private const int MostFiles = 1 << 20;

    private const int LongestPath = 4095;

    /// <param name="files">The folders above a file need not be listed.</param>
    /// <param name="store">Stores a folder's message, and returns its digest.</param>
    /// <returns>The digest of the root folder.</returns>
    public static BlobId Pack(IEnumerable<RemoteFile> files, Func<IMessage, BlobId> store)
    {
        var above = files
            .SelectMany(file => Paths.FoldersAbove(file.Path))
            .Select(path => new RemoteFile(path, FileKind.Folder));
        var within = files
            .UnionBy(above, file => file.Path)
            .OrderBy(file => Paths.NameOf(file.Path), ByteText.Order)
            .ToLookup(file => Paths.FolderOf(file.Path));
        return FolderAt("");

        BlobId FolderAt(string path)
        {
            var folder = new Folder();
            foreach (var file in within[path])
            {
                var name = Paths.NameOf(file.Path);
                if (file.Kind == FileKind.Folder)
                {
                    folder.Folders.Add(new FolderNode { Name = name, Digest = FolderAt(file.Path).ToDigest() });
                }
                else if (file.Kind == FileKind.Link)
                {
                    folder.Links.Add(new Pair { Name = name, Value = file.Link });
                }
                else
                {
                    folder.Files.Add(
                        new FileNode
                        {
                            Name = name,
                            Digest = file.Blob.ToDigest(),
                            IsExecutable = file.IsExecutable,
                        }
                    );
                }
            }

            return store(folder);
        }
    }

    /// <summary>Lists the outputs of a result. The caller has to check their paths.</summary>
    public static List<RemoteFile> Unpack(ActionResult result, Func<BlobId, byte[]> read)
    {
        var files = new List<RemoteFile>();
        Add("", result.Files, result.Links.Concat(result.LinksToFiles).Concat(result.LinksToFolders).Distinct());
        foreach (var output in result.Folders)
        {
            var tree = ProtoMessages.Parse(Tree.Parser, read(output.Tree.ToBlob()));
            var children = tree
                .Children.Distinct()
                .ToDictionary(bytes => BlobId.Of(bytes.Span), bytes => ProtoMessages.Parse(Folder.Parser, bytes.Span));
            var pending = new Queue<(string Path, Folder Folder)>([(output.Path, tree.Root ?? new())]);
            while (pending.TryDequeue(out var next))
            {
                if (files.Count + pending.Count >= MostFiles || next.Path.Length > LongestPath)
                    throw ProtoMessages.Malformed();
                files.Add(new(next.Path, FileKind.Folder));
                Add($"{next.Path}/", next.Folder.Files, next.Folder.Links);
                foreach (var child in next.Folder.Folders)
                {
                    var folder = children.GetValueOrDefault(child.Digest.ToBlob()) ?? throw ProtoMessages.Malformed();
                    pending.Enqueue(($"{next.Path}/{child.Name}", folder));
                }
            }
        }

        return files;

        void Add(string prefix, IEnumerable<FileNode> plain, IEnumerable<Pair> links)
        {
            foreach (var file in plain)
                files.Add(new RemoteFile(prefix + file.Name, FileKind.File, file.Digest.ToBlob(), file.IsExecutable));
            files.AddRange(links.Select(link => new RemoteFile(prefix + link.Name, FileKind.Link, Link: link.Value)));
        }
    }
}
