namespace Incr.Actions.Outputs;

/// <summary>What is at an output's path, as far as its removal goes.</summary>
public enum OutputStatus
{
    Absent,
    AsLeft,
    HalfWritten,
    Edited,
    Foreign,
    Immovable,
}

/// <summary>
/// The one place that removes or moves a project's files. It goes by the ledger, and backs up whatever incr did not
/// leave there itself.
/// </summary>
public sealed class OutputKeeper(IDisk disk, Senses senses, Ledger ledger, BackupStore backups, Diagnostics diagnostics)
{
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
            (_, { IsMarked: true, BackupPath: var backup }) when backup is null || backups.Holds(backup) =>
                OutputStatus.HalfWritten,
            (_, { Content: var left }) when left != default => left == ContentOf(path, kind)
                ? OutputStatus.AsLeft
                : OutputStatus.Edited,
            (FileKind.Folder, _) => OutputStatus.Immovable,
            _ => OutputStatus.Foreign,
        };
    }

    /// <summary>Marks some paths and empties them.</summary>
    /// <param name="paths">What a command is about to write.</param>
    /// <param name="marks">Gets the mark of each.</param>
    /// <param name="owner">For side files: the command's record.</param>
    /// <param name="keepsContent">Only mark them.</param>
    public void Clear(IReadOnlyList<string> paths, List<LedgerEntry> marks, string? owner, bool keepsContent = false)
    {
        var statuses = paths.Select(StatusOf).ToArray();
        var fresh = paths
            .Select(
                (path, i) =>
                    Mark(path, statuses[i], keepsContent) with
                    {
                        Owner = owner,
                        Traits = SideTraits.None,
                        Versions = [],
                        Classification = owner is null ? ledger.Find(path)?.Classification : null,
                    }
            )
            .ToArray();
        ledger.Write(fresh);
        foreach (var (mark, status) in fresh.Zip(statuses))
        {
            if (!keepsContent)
                Vacate(mark, status);
            marks.Add(mark);
        }
    }

    /// <summary>Enters the outputs of a successful run in the ledger as incr's own.</summary>
    public void Keep(List<LedgerEntry> marks, FinishedRun run)
    {
        marks.ForEach(ReleaseBackup);
        ledger.Write([
            .. marks.Zip(run.Made, (mark, output) =>
                mark.Unmarked with
                {
                    Content = output.Reading.Digest,
                    Modified = output.Status.Modified,
                    Key = run.Key,
                    Duration = run.Duration,
                    Classification = run.Classification,
                    Amended = default,
                }
            ),
        ]);
    }

    /// <summary>
    /// After a failure: nothing that the command wrote stays, and what was there before incr comes back.
    /// </summary>
    /// <param name="marks">Emptied.</param>
    /// <param name="startedAt">
    /// A file from before this was not written by the command but moved there, and may be the only copy.
    /// </param>
    /// <param name="written">All that the command wrote, if that is known. Any other file there is a person's.</param>
    public void Discard(List<LedgerEntry> marks, long startedAt, HashSet<string>? written)
    {
        foreach (var mark in marks)
        {
            var left = disk.Stat(mark.Path, followLink: false);
            if (left.Kind == FileKind.File && written?.Contains(mark.Path) == false)
            {
                diagnostics.Warn(
                    $"'{mark.Path}' was written while its command ran; it is saved as {backups.Save(mark.Path)}"
                );
            }
            else if (left.Kind == FileKind.File && !Timestamps.MayFollow(left.Modified, startedAt))
            {
                diagnostics.Warn(
                    $"the command that failed had moved an older file to '{mark.Path}'; it is saved as {backups.Save(mark.Path)}"
                );
            }
            else if (mark.Origin != OutputOrigin.Kept)
            {
                disk.DeleteTree(mark.Path);
            }

            Unmark(mark);
        }

        marks.Clear();
    }

    /// <summary>Ends the marks of side files. A backed-up file comes back where nothing has taken its place.</summary>
    /// <param name="marks">The list is emptied.</param>
    /// <param name="written">The paths that the command has changed.</param>
    public void Release(List<LedgerEntry> marks, HashSet<string> written)
    {
        marks.FindAll(mark => written.Contains(mark.Path)).ForEach(ReleaseBackup);
        ledger.Write([.. marks.Select(mark => written.Contains(mark.Path) ? mark.Unmarked : Returned(mark))]);
        marks.Clear();
    }

    /// <summary>Has a file written over outside any run, and keeps the old one if a person has edited it.</summary>
    public void Overwrite(string path, Action write)
    {
        var backup = StatusOf(path) == OutputStatus.Edited ? backups.Copy(path) : null;
        write();
        if (backup is not null && backups.Release(backup))
        {
            diagnostics.Warn(
                $"a command wrote over '{path}', which was not as incr had left it; the old one is saved as {backup.Copy}"
            );
        }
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
            diagnostics.Warn($"incr did not create '{path}', so it is saved as {backups.Save(path)}");
        senses.World.Invalidate();
    }

    /// <summary>Saves outputs whose rules are gone, with their side files. Nothing can make them again.</summary>
    public void SetAsideLeftovers(IEnumerable<string> targets)
    {
        foreach (
            var entry in targets.SelectMany(target => ledger.SidesOf(target).Prepend(ledger.Find(target)!)).ToList()
        )
        {
            if (
                entry is not { Origin: OutputOrigin.Created, IsShared: false }
                || StatusOf(entry.Path) != OutputStatus.AsLeft
            )
            {
                continue;
            }

            diagnostics.Warn(
                $"'{entry.Path}' is left from a rule that is gone, and a clean build would not find it; "
                    + $"it is saved as {backups.Save(entry.Path)}"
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
        var backup =
            status == OutputStatus.Foreign || (status == OutputStatus.AsLeft && earlier.MayBeOnlyCopy && !keepsContent)
                ? backups.PlaceFor(path)
            : earlier.BackupPath is { } copy && backups.Holds(copy) ? copy
            : null;

        // Once its owner has deleted it, what was there before incr is gone for good.
        var wasDeleted = status == OutputStatus.Absent && earlier.Content != default;
        var origin =
            status == OutputStatus.Immovable ? OutputOrigin.Kept
            : status == OutputStatus.AsLeft && earlier is { Owner: not null, Origin: OutputOrigin.Created }
                ? OutputOrigin.Created
            : backup is not null || (earlier.Origin == OutputOrigin.Replaced && !wasDeleted) ? OutputOrigin.Replaced
            : OutputOrigin.Created;
        return earlier with
        {
            Origin = origin,
            IsMarked = true,
            BackupPath = backup,
            Content = default,
            Modified = 0,
            MayBeOnlyCopy = keepsContent && earlier.MayBeOnlyCopy,
        };
    }

    private void ReleaseBackup(LedgerEntry mark)
    {
        var lack = mark.Origin == OutputOrigin.Created ? "cannot make again" : "did not make";
        if (mark.BackupPath is { } copy && backups.Release(new Backup(mark.Path, copy)))
            diagnostics.Warn($"replaced '{mark.Path}', which incr {lack}; the old one is saved as {copy}");
    }

    private void Unmark(LedgerEntry entry) => ledger.Write(Returned(entry));

    private LedgerEntry Returned(LedgerEntry entry)
    {
        if (entry.BackupPath is { } copy && backups.Holds(copy))
            backups.PutBack(new Backup(entry.Path, copy) { WasMoved = true });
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
                diagnostics.Warn(
                    $"the command for '{path}' was cut short; what was there is saved as {backups.Save(path)}"
                );
                break;
            case OutputStatus.Edited:
                var remedy = entry.Owner is null ? "" : "; if it is yours to edit, list it under 'unobserved'";
                diagnostics.Warn(
                    $"'{path}' was edited after incr made it{remedy}; the edited copy is saved as {backups.Save(path)}"
                );
                break;
            case OutputStatus.Foreign or OutputStatus.AsLeft:
                backups.Save(path, entry.BackupPath);
                break;
            case OutputStatus.Immovable when disk.List(path) is not []:
                diagnostics.Warn(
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
}
