namespace Incr.Actions.Caching;

/// <summary>
/// Copies outputs into the cache and restores them. <see cref="TryPlace"/> is the only code outside <c>Outputs/</c>
/// that replaces or deletes an output. No hard link is used, or an edit would reach the cache. Safe on any thread.
/// </summary>
public sealed class CacheCopier(IDisk disk, CacheStorage storage)
{
    /// <summary>A smaller file saves too few blocks by being compressed.</summary>
    private const long LeastToCompress = 8 << 10;

    /// <summary>Compressing may take a tenth of the command's time, at about 250 MB a second.</summary>
    private const double CompressedPerSecondOfCommand = 25e6;

    private readonly TempFolder drafts = TempFolder.OfProject(disk);

    private ContentStore Contents => storage.Folder.Contents;
    /// <param name="run">A file with an mtime from before its start had that set by the command.</param>
    /// <returns>
    /// An item for everything at or within the paths, with no content yet. Null if a copy would differ from the
    /// original in its owner, attributes or hard links, or if a file is set-user, and so would run as whoever restores
    /// it.
    /// </returns>
    public List<CachedItem>? List(IReadOnlyList<string> paths, FinishedRun run)
    {
        var (items, all) = (new List<CachedItem>(), paths.ToHashSet());
        var pending = new Queue<string>(paths.Where(path => !Paths.FoldersAbove(path).Any(all.Contains)));
        while (pending.TryDequeue(out var path))
        {
            var status = disk.Stat(path, followLink: false);
            var isOrdinary = status.Kind == FileKind.Folder ? Modes.LetsOwnerIn(status.Mode) : IsPlain(status);
            if (status.Kind is FileKind.Absent or FileKind.Special || !isOrdinary || !disk.HasUsualAttributes(path))
                return null;

            var link = status.Kind == FileKind.Link ? disk.ReadLink(path) ?? "" : "";
            var size = status.Kind == FileKind.File ? status.Size : 0;
            var time = run.TimesGiven.GetValueOrDefault(path, status.Modified);
            var hasTimeOfRun = Timestamps.MayFollow(time, run.StartedAt) && time <= disk.Clock.Now;
            var modified = hasTimeOfRun ? (long?)null : Math.Max(time, 0);
            items.Add(
                new CachedItem(path, status.Kind, status.Mode, size, Link: link)
                {
                    Modified = modified,
                    IsClobbered = run.Observation?.Clobbered.Contains(path) == true,
                }
            );
            foreach (var entry in status.Kind == FileKind.Folder ? disk.List(path) : [])
                pending.Enqueue(Paths.Join(path, entry.Name));
        }

        return items;
    }

    /// <summary>
    /// Whether restoring an item leaves what the command would. The command may write into the existing file, which
    /// would keep its permissions, its owner and its other hard links.
    /// </summary>
    public bool CanReplace(CachedItem item) =>
        disk.Stat(item.Path, followLink: false) is var old
        && (
            old.Kind == FileKind.Absent
            || (old.Kind == item.Kind && IsPlain(old) && old.Mode == item.Mode && disk.HasUsualAttributes(item.Path))
        );

    /// <summary>Stores the files' contents, and puts their digests in the list.</summary>
    /// <param name="hasPlaceholders">Whether depfiles are to be stored as templates.</param>
    /// <returns>Whether any file or link holds any of the sought texts.</returns>
    public bool Store(List<CachedItem> items, byte[][] sought, bool hasPlaceholders, TimeSpan duration)
    {
        var isFound = false;
        var mayCompress = items.Sum(item => item.Size) <= duration.TotalSeconds * CompressedPerSecondOfCommand;
        foreach (var (index, item) in items.Index().ToList())
        {
            isFound |= Array.Exists(sought, text => ByteText.Encode(item.Link).AsSpan().IndexOf(text) >= 0);
            if (item.Kind != FileKind.File)
                continue;

            var compresses = mayCompress && item.Size >= LeastToCompress;
            using var template = hasPlaceholders && FileTypes.IsDepfile(item.Path) ? TemplateOf(item.Path) : null;
            var copied = template is null
                ? Contents.PutFile(item.Path, sought, compresses)
                : Contents.Put(to => Copying.Copy(template, to, sought), compresses);
            items[index] = item with { Content = copied.Digest, Size = copied.Size, IsTemplate = template is not null };
            isFound |= copied.HasSought;
        }

        return isFound;
    }

    /// <summary>Puts cached files in place, as <see cref="TryPlace"/> does.</summary>
    public bool TryRestore(CachedItem[] items, Func<bool> isRight) =>
        TryPlace(
            items,
            (item, path) => item.IsTemplate ? TryFillIn(item.Content, path) : Contents.TryCreate(item.Content, path),
            isRight
        );

    /// <summary>Builds each output in <c>.incr/incoming</c>, and renames them into place once all are whole.</summary>
    /// <param name="items">A folder comes before what it holds.</param>
    /// <param name="tryCreate">Creates a file with an item's content at a path.</param>
    /// <param name="isRight">Checks the outputs once all are in place.</param>
    /// <returns>False if anything went wrong. The outputs placed so far are then deleted again.</returns>
    public bool TryPlace(IEnumerable<CachedItem> items, Func<CachedItem, string, bool> tryCreate, Func<bool> isRight)
    {
        var (places, tops, moved) = (new Dictionary<string, string>(), new List<string>(), new List<string>());
        try
        {
            foreach (var item in items)
            {
                var isInner = places.TryGetValue(Paths.FolderOf(item.Path), out var parent);
                places[item.Path] = isInner ? Paths.Join(parent!, Paths.NameOf(item.Path)) : drafts.NewPath();
                if (!isInner)
                    tops.Add(item.Path);
                if (!TryMake(item, places[item.Path], tryCreate))
                    return Undo();
            }

            foreach (var item in items.Where(item => item.Modified is not null))
                disk.SetModified(places[item.Path], item.Modified!.Value);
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

    private static bool IsPlain(in FileStatus file) =>
        file.Links == 1 && (file.Mode & ~Modes.AnyoneMayAll) == 0 && (file.Mode & Modes.OwnerMayRead) != 0;

    private MemoryStream? TemplateOf(string depfile) =>
        disk.ReadAll(depfile, Depfile.Limit) is { } bytes
            ? new(ByteText.Encode(storage.Checkout.ToPlaceholders(ByteText.Decode(bytes))))
            : null;

    private bool TryFillIn(Digest template, string path)
    {
        using var text = new MemoryStream();
        if (!Contents.TryCopy(template, text))
            return false;
        using var to = disk.Create(path, Modes.Private);
        to.Write(ByteText.Encode(storage.Checkout.FromPlaceholders(ByteText.Decode(text.ToArray()))));
        return true;
    }

    private bool TryMake(CachedItem item, string path, Func<CachedItem, string, bool> tryCreate)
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
                if (!tryCreate(item, path))
                    return false;
                disk.SetMode(path, item.Mode);
                return true;
        }
    }
}
