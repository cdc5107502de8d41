namespace Incr.Build;

/// <summary>What is at an output's path, as far as its removal goes.</summary>
internal enum OutputStatus
{
    Absent,
    AsLeft,
    HalfWritten,
    Edited,
    Foreign,
    Immovable,
}

/// <summary>
/// Removes and moves a project's files. What incr did not leave there itself, it saves first.
/// </summary>
internal sealed class OutputKeeper(BuildHost host, Senses senses, Ledger ledger)
{
    private readonly IDisk disk = host.Disk;
    private readonly SavedFiles saved = new(host.Disk);

    /// <summary>Notes in the first marks that what their command leaves may be all that remains of a file.</summary>
    public static void Cherish(List<LedgerEntry> marks, int count)
    {
        foreach (var (index, mark) in marks[..count].Index().Where(each => each.Item.Origin != OutputOrigin.Kept))
            marks[index] = mark with { Origin = OutputOrigin.Replaced, MayBeOnlyCopy = true };
    }

    /// <summary>Whether some incr, and not a person, has made a path what it is now.</summary>
    public bool IsOwnWork(string path) =>
        Paths
            .WithFoldersAbove(path)
            .FirstOrDefault(each => ledger.Find(each) is { Origin: OutputOrigin.Created or OutputOrigin.Replaced })
            is { } output
            ? StatusOf(output) switch
            {
                OutputStatus.AsLeft or OutputStatus.HalfWritten => true,
                OutputStatus.Absent => ledger.Find(output)!.Content == default,
                _ => false,
            }
            : ledger.Find(path) is { Origin: OutputOrigin.ParentFolder }
                && disk.Stat(path, followLink: false).Kind == FileKind.Folder;

    public OutputStatus StatusOf(string path)
    {
        var kind = disk.Stat(path, followLink: false).Kind;
        return (kind, ledger.Find(path)) switch
        {
            (FileKind.Absent, _) => OutputStatus.Absent,
            (FileKind.Special, _) or (FileKind.Folder, { Origin: OutputOrigin.Kept or OutputOrigin.ParentFolder }) =>
                OutputStatus.Immovable,

            // If the file that was to be lent is not among the saved, the build died before moving it.
            (_, { IsMarked: true, BackupPath: var lent }) when lent is null || saved.Holds(lent) => OutputStatus.HalfWritten,
            (_, { Content: var left }) when left != default => left == ContentOf(path, kind)
                ? OutputStatus.AsLeft
                : OutputStatus.Edited,
            (FileKind.Folder, _) => OutputStatus.Immovable,
            _ => OutputStatus.Foreign,
        };
    }

    /// <summary>Marks its outputs, and leaves each as a clean build would find it, in a folder that exists.</summary>
    /// <param name="action">Writes the paths.</param>
    /// <param name="cleared">Gets the mark of each as it is cleared, so that a fault half-way can be undone.</param>
    /// <param name="keepsContent">Only mark them, for a command that appends.</param>
    public void Clear(BuildAction action, List<LedgerEntry> cleared, bool keepsContent)
    {
        var paths = action.Written;
        Clear(paths, cleared, owner: null, keepsContent);

        // Not for a depfile inside an output folder: the command makes that folder.
        var written = paths.ToHashSet();
        var folders = paths.Where(path => !Paths.FoldersAbove(path).Any(written.Contains)).Select(Paths.FolderOf);
        foreach (
            var created in folders.Append(action.Folder).Distinct().SelectMany(disk.CreateFolders).Except(written)
        )
        {
            ledger.Write(new LedgerEntry(created, OutputOrigin.ParentFolder));
        }
    }

    /// <summary>Marks some paths and empties them.</summary>
    /// <param name="paths">What a command is about to write.</param>
    /// <param name="cleared">Gets the mark of each.</param>
    /// <param name="owner">For side files: the command's record.</param>
    /// <param name="keepsContent">Only mark them.</param>
    public void Clear(IReadOnlyList<string> paths, List<LedgerEntry> cleared, string? owner, bool keepsContent = false)
    {
        var standings = paths.Select(StatusOf).ToArray();
        var marks = paths
            .Select(
                (path, i) =>
                    Mark(path, standings[i], keepsContent) with
                    {
                        Owner = owner,
                        Traits = SideTraits.None,
                        Versions = [],
                        Classification = owner is null ? ledger.Find(path)?.Classification : null,
                    }
            )
            .ToArray();
        ledger.Write(marks);
        foreach (var (mark, status) in marks.Zip(standings))
        {
            if (!keepsContent)
                Vacate(mark, status);
            cleared.Add(mark);
        }
    }

    /// <summary>After a success: the outputs are incr's own.</summary>
    public void Keep(Attempt attempt)
    {
        var (cleared, made) = (attempt.Job.Cleared, attempt.Made);
        foreach (var (mark, output) in cleared.Zip(made))
            EndLoan(mark, output);

        ledger.Write([
            .. cleared.Zip(made, (mark, output) =>
                mark.Unmarked with
                {
                    Content = output.Reading.Digest,
                    Modified = output.Status.Modified,
                    Key = attempt.Job.Step.Key,
                    Duration = attempt.Duration,
                    Classification = attempt.Classification,
                    Amended = default,
                }
            ),
        ]);
    }

    /// <summary>
    /// After a failure: nothing that the command wrote stays, and what was there before incr comes back.
    /// </summary>
    /// <param name="cleared">Emptied.</param>
    /// <param name="startedAt">
    /// A file from before this was not written by the command but moved there, and may be the only copy.
    /// </param>
    /// <param name="written">All that the command wrote, if that is known. Any other file there is a person's.</param>
    public void Discard(List<LedgerEntry> cleared, long startedAt, HashSet<string>? written)
    {
        foreach (var mark in cleared)
        {
            var left = disk.Stat(mark.Path, followLink: false);
            if (left.Kind == FileKind.File && written?.Contains(mark.Path) == false)
            {
                Warn($"'{mark.Path}' was written while its command ran; it is saved as {saved.Save(mark.Path)}");
            }
            else if (left.Kind == FileKind.File && !Timestamps.MayFollow(left.Modified, startedAt))
            {
                Warn(
                    $"the command that failed had moved an older file to '{mark.Path}'; it is saved as {saved.Save(mark.Path)}"
                );
            }
            else if (mark.Origin != OutputOrigin.Kept)
            {
                disk.DeleteTree(mark.Path);
            }

            Unmark(mark);
        }

        cleared.Clear();
    }

    /// <summary>Ends the marks of side files. What was lent comes back where nothing has taken its place.</summary>
    /// <param name="marks">Emptied.</param>
    /// <param name="made">What the command left.</param>
    public void Release(List<LedgerEntry> marks, Dictionary<string, MadeOutput> made)
    {
        foreach (var mark in marks.Where(mark => made.ContainsKey(mark.Path)))
            EndLoan(mark, made[mark.Path]);
        ledger.Write([.. marks.Select(mark => made.ContainsKey(mark.Path) ? mark.Unmarked : Returned(mark))]);
        marks.Clear();
    }

    /// <summary>For somebody's file that stays in its place, where a command is likely to write over it.</summary>
    /// <returns>Where the copy is.</returns>
    public string BackUp(string file) => saved.Copy(file);

    /// <summary>The copy stays only if the file has lost what it held.</summary>
    public void Settle(string file, string copy)
    {
        if (Hash(copy) == Hash(file))
            saved.Drop(copy);
        else
            Warn($"a command wrote over '{file}', which was not as incr had left it; the old one is saved as {copy}");
    }

    /// <summary>Removes an output if it is as a command left it. Call it with the path locked.</summary>
    public bool TryRemove(string path)
    {
        var (entry, status) = (ledger.Find(path)!, StatusOf(path));
        if (status is not (OutputStatus.AsLeft or OutputStatus.HalfWritten))
            return false;
        Vacate(entry, status);
        Unmark(entry);
        return true;
    }

    /// <summary>Takes a file away as make would, but saves it unless a command created it.</summary>
    /// <param name="path">A Makefile's target.</param>
    /// <param name="hasStore">If not, nothing is known of it, and make's word is enough.</param>
    public void Drop(string path, bool hasStore)
    {
        if (!hasStore)
            disk.Delete(path);
        else if (ledger.Find(path) is not { Origin: OutputOrigin.Created } || !TryRemove(path))
            Warn($"incr did not create '{path}', so it is saved as {saved.Save(path)}");
        senses.World.Invalidate();
    }

    /// <summary>Saves outputs whose rules are gone, with their side files. Nothing can make them again.</summary>
    public void SetAsideLeftovers(IEnumerable<string> targets)
    {
        foreach (
            var entry in targets.SelectMany(target => ledger.SidesOf(target).Prepend(ledger.Find(target)!)).ToList()
        )
        {
            if (entry is not { Origin: OutputOrigin.Created, IsShared: false } || StatusOf(entry.Path) != OutputStatus.AsLeft)
                continue;
            Warn(
                $"'{entry.Path}' is left from a rule that is gone, and a clean build would not find it; "
                    + $"it is saved as {saved.Save(entry.Path)}"
            );
            Unmark(entry);
            senses.World.Invalidate();
        }
    }

    public void RemoveEmptyFolders(IEnumerable<string> folders)
    {
        foreach (var folder in folders.Distinct().OrderDescending(ByteText.Order))
        {
            if (ledger.Find(folder) is not { Origin: OutputOrigin.ParentFolder } entry)
                continue;
            if (entry.Owner is not null)
                OpenFolderOf(folder);
            disk.TryDeleteFolder(folder);
        }
    }

    private LedgerEntry Mark(string path, OutputStatus status, bool keepsContent)
    {
        var earlier = ledger.Find(path) ?? new LedgerEntry(path, OutputOrigin.Created);
        var lent =
            status == OutputStatus.Foreign || (status == OutputStatus.AsLeft && earlier.MayBeOnlyCopy && !keepsContent)
                ? saved.PlaceFor(path)
            : earlier.BackupPath is { } copy && saved.Holds(copy) ? copy
            : null;

        // Once its owner has deleted it, what was there before incr is gone for good.
        var wasDeleted = status == OutputStatus.Absent && earlier.Content != default;
        var origin =
            status == OutputStatus.Immovable ? OutputOrigin.Kept
            : status == OutputStatus.AsLeft && earlier is { Owner: not null, Origin: OutputOrigin.Created } ? OutputOrigin.Created
            : lent is not null || (earlier.Origin == OutputOrigin.Replaced && !wasDeleted) ? OutputOrigin.Replaced
            : OutputOrigin.Created;
        return earlier with
        {
            Origin = origin,
            IsMarked = true,
            BackupPath = lent,
            Content = default,
            Modified = 0,
            MayBeOnlyCopy = keepsContent && earlier.MayBeOnlyCopy,
        };
    }

    private void EndLoan(LedgerEntry mark, MadeOutput output)
    {
        if (mark.BackupPath is not { } copy)
            return;
        var lack = mark.Origin == OutputOrigin.Created ? "cannot make again" : "did not make";
        if (Hash(copy) == output.Reading.Digest)
            saved.Drop(copy);
        else
            Warn($"replaced '{mark.Path}', which incr {lack}; the old one is saved as {copy}");
    }

    private void Unmark(LedgerEntry entry) => ledger.Write(Returned(entry));

    private LedgerEntry Returned(LedgerEntry entry)
    {
        if (entry.BackupPath is { } copy && saved.Holds(copy))
            saved.Return(copy, entry.Path);
        return entry.Unmarked with { Content = default };
    }

    private void Vacate(LedgerEntry entry, OutputStatus status)
    {
        var path = entry.Path;
        if (entry.Owner is not null)
            OpenFolderOf(path);
        switch (status)
        {
            case OutputStatus.AsLeft when entry.BackupPath is null:
                disk.DeleteTree(path);
                break;
            case OutputStatus.HalfWritten:
                // Almost surely worthless, but nothing says that nobody has written to it since.
                Warn($"the command for '{path}' was cut short; what was there is saved as {saved.Save(path)}");
                break;
            case OutputStatus.Edited:
                var remedy = entry.Owner is null ? "" : "; if it is yours to edit, list it under 'unobserved'";
                Warn($"'{path}' was edited after incr made it{remedy}; the edited copy is saved as {saved.Save(path)}");
                break;
            case OutputStatus.Foreign or OutputStatus.AsLeft:
                saved.Save(path, entry.BackupPath);
                break;
            case OutputStatus.Immovable when disk.List(path) is not []:
                Warn(
                    $"incr did not make the folder '{path}', so old files stay in it; remove it once, or add 'phony: true' if it is only a name"
                );
                break;
        }
    }

    /// <summary>An archive may unpack into folders that are read-only.</summary>
    private void OpenFolderOf(string path)
    {
        var folder = Paths.FolderOf(path);
        if (
            disk.Stat(folder, followLink: false) is { Kind: FileKind.Folder, Mode: var mode }
            && !Modes.LetsOwnerIn(mode)
            && ledger.Find(folder) is { Origin: OutputOrigin.ParentFolder }
        )
        {
            disk.SetMode(folder, mode | Modes.OwnerMayAll);
        }
    }

    /// <summary>Read afresh, since a removal may follow.</summary>
    private Digest ContentOf(string path, FileKind kind) =>
        senses.World.ObserveAfresh(senses.Output(path, kind)).Digest;

    private Digest Hash(string path) => senses.Hasher.Read(path, default, followLinks: false).Digest;

    private void Warn(string message) => host.Report(new Warning(message));
}
