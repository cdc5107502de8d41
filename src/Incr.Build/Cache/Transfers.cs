namespace Incr.Build;

/// <summary>
/// Copies outputs into the cache and out of it. Never by a hard link, or an edit to one would reach the other. Safe on
/// any thread.
/// </summary>
internal sealed class Transfers(IDisk disk, CacheFolder folder)
{
    /// <returns>
    /// All that is at or within the paths, with no content yet; null if any of it cannot be made again.
    /// </returns>
    public List<CachedItem>? List(IReadOnlyList<string> paths)
    {
        var (items, all) = (new List<CachedItem>(), paths.ToHashSet());
        var pending = new Queue<string>(paths.Where(path => !Paths.FoldersAbove(path).Any(all.Contains)));
        while (pending.TryDequeue(out var path))
        {
            var status = disk.Stat(path, followLink: false);
            if (
                status.Kind is FileKind.Absent or FileKind.Special
                || (status.Kind == FileKind.Folder && !Modes.LetsOwnerIn(status.Mode))
            )
            {
                return null;
            }

            var link = status.Kind == FileKind.Link ? disk.ReadLink(path) ?? "" : "";
            items.Add(
                new CachedItem(
                    path,
                    status.Kind,
                    status.Mode,
                    status.Kind == FileKind.File ? status.Size : 0,
                    Link: link
                )
            );
            foreach (var entry in status.Kind == FileKind.Folder ? disk.List(path) : [])
                pending.Enqueue(Paths.Join(path, entry.Name));
        }

        return items;
    }

    /// <summary>Stores the files' contents, and puts their digests in the list.</summary>
    /// <returns>Whether any file or link holds the sought bytes.</returns>
    public bool Store(List<CachedItem> items, byte[] sought)
    {
        var isFound = false;
        for (var i = 0; i < items.Count; i++)
        {
            isFound |= ByteText.Encode(items[i].Link).AsSpan().IndexOf(sought) >= 0;
            if (items[i].Kind != FileKind.File)
                continue;
            using var from = disk.OpenRead(items[i].Path);
            var copied = folder.PutContent(to => Copying.Copy(from, to, [sought]));
            items[i] = items[i] with { Content = copied.Digest, Size = copied.Size };
            isFound |= copied.HasSought;
        }

        return isFound;
    }

    /// <summary>Each output is put together aside and checked, and only then are they renamed into place.</summary>
    /// <param name="items">A folder comes before what it holds.</param>
    /// <param name="tryFill">Writes a file's content.</param>
    /// <param name="isRight">Asked once all are in place.</param>
    /// <returns>False if that could not be done, in which case none is there.</returns>
    public bool TryPlace(IEnumerable<CachedItem> items, Func<CachedItem, Stream, bool> tryFill, Func<bool> isRight)
    {
        var (places, tops, moved) = (new Dictionary<string, string>(), new List<string>(), new List<string>());
        try
        {
            foreach (var item in items)
            {
                var isInner = places.TryGetValue(Paths.FolderOf(item.Path), out var parent);
                places[item.Path] = isInner ? Paths.Join(parent!, Paths.NameOf(item.Path)) : folder.NewIncoming();
                if (!isInner)
                    tops.Add(item.Path);
                if (!TryMake(item, places[item.Path], tryFill))
                    return Undo();
            }

            foreach (var top in tops)
            {
                disk.Move(places[top], top);
                moved.Add(top);
            }

            return isRight() || Undo();
        }
        catch (IOException)
        {
            // If the disk is at fault, the command will say so.
            return Undo();
        }

        bool Undo()
        {
            foreach (var path in tops.Select(top => places[top]).Concat(moved))
                disk.DeleteTree(path);
            return false;
        }
    }

    private bool TryMake(CachedItem item, string path, Func<CachedItem, Stream, bool> tryFill)
    {
        switch (item.Kind)
        {
            case FileKind.Link:
                disk.CreateLink(path, item.Link);
                return true;
            case FileKind.Folder:
                disk.CreateFolder(path);
                disk.SetMode(path, item.Mode | Modes.OwnerMayAll);
                return true;
            default:
                using (var to = disk.Create(path, Modes.Private))
                {
                    if (!tryFill(item, to))
                        return false;
                }

                disk.SetMode(path, item.Mode);
                return true;
        }
    }
}
