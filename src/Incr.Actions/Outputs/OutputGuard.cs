namespace Incr.Actions.Outputs;

/// <summary>What is at an output's path, compared with the ledger. It decides whether incr may delete it.</summary>
public enum OutputStatus
{
    Absent,

    /// <summary>The file has the content that its command left, and so may be deleted.</summary>
    AsLeft,

    /// <summary>The file's command was started and has not been seen to end.</summary>
    HalfWritten,
    Edited,

    /// <summary>A file or link that, as far as the ledger knows, no command left there.</summary>
    Foreign,

    /// <summary>A device, or a folder that is not the output of one command. It is never removed or moved.</summary>
    Immovable,
}

/// <summary>
/// Deletes and moves outputs and side files. It goes by the ledger: it deletes what a command left, and saves any other
/// file under <c>.incr/saved</c> with a warning. Only three other classes delete, move or overwrite a command's
/// output: <see cref="RunBackups"/> and <see cref="BackupStore"/>, to take a backup or put it back, and
/// <c>CacheCopier</c>, to place outputs from the cache or from a remote run. docs/architecture.md lists the few
/// that write other files.
/// </summary>
public sealed class OutputGuard(Senses senses, Ledger ledger, BackupStore backups, Diagnostics diagnostics)
{
    private readonly IDisk disk = senses.Disk;

    /// <summary>Whether the path's present state is the work of a build, and not of a person.</summary>
    public bool IsOwnWork(string path)
    {
        foreach (var output in Paths.WithFoldersAbove(path))
        {
            if (ledger.Find(output) is not { Origin: OutputOrigin.Created or OutputOrigin.Replaced } entry)
                continue;
            return StatusOf(output) is var status && status == OutputStatus.Absent
                ? entry.Content == default
                : status is OutputStatus.AsLeft or OutputStatus.HalfWritten;
        }

        return ledger.Find(path) is { Origin: OutputOrigin.ParentFolder }
            && disk.Stat(path, followLink: false).Kind == FileKind.Folder;
    }

    public OutputStatus StatusOf(string path)
    {
        var kind = disk.Stat(path, followLink: false).Kind;
        return (kind, ledger.Find(path)) switch
        {
            (FileKind.Absent, _) => OutputStatus.Absent,
            (FileKind.Special, _) or (FileKind.Folder, { Origin: OutputOrigin.Kept or OutputOrigin.ParentFolder }) =>
                OutputStatus.Immovable,

            // If the mark names a backup that is missing, the build died before it moved the old file away.
            (_, { IsUnfinished: true, BackupPath: var backup }) when backup is null || backups.Holds(backup) =>
                OutputStatus.HalfWritten,
            (_, { Content: var left }) when left != default => left == ContentOf(path, kind)
                ? OutputStatus.AsLeft
                : OutputStatus.Edited,
            (FileKind.Folder, _) => OutputStatus.Immovable,
            _ => OutputStatus.Foreign,
        };
    }

    /// <summary>Marks the paths that a command is about to write, and deletes or saves what is there.</summary>
    /// <param name="marks">Gets the mark of each path.</param>
    /// <param name="owner">The command's ledger name if the paths are side files; otherwise null.</param>
    /// <param name="keepsContent">If true, the paths are only marked.</param>
    public void Clear(IReadOnlyList<string> paths, List<LedgerEntry> marks, string? owner, bool keepsContent = false)
    {
        var statuses = paths.Select(StatusOf).ToArray();
        var fresh = paths.Zip(statuses, (path, status) => Mark(path, status, owner, keepsContent)).ToArray();
        ledger.Write(fresh);
        foreach (var (mark, status) in fresh.Zip(statuses))
        {
            if (!keepsContent)
                DeleteOrSave(mark, status);
            marks.Add(mark);
        }
    }

    /// <summary>Marks side files that a restore is going to write over, as the command itself would.</summary>
    public void MarkInPlace(IEnumerable<string> paths, List<LedgerEntry> marks, string owner)
    {
        LedgerEntry[] fresh =
        [
            .. paths.Select(path => new LedgerEntry(path, OutputOrigin.Replaced)
            {
                IsUnfinished = true,
                Owner = owner,
            }),
        ];
        ledger.Write(fresh);
        marks.AddRange(fresh);
    }

    /// <summary>Enters the outputs of a successful run in the ledger as incr's own.</summary>
    public void RecordOutputs(List<LedgerEntry> marks, FinishedRun run)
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
                    CacheReport = run.CacheReport,
                    CacheKey = run.CacheKey,
                }
            ),
        ]);
    }

    /// <summary>Removes the outputs of a failed command, and puts back the files that they replaced.</summary>
    /// <param name="marks">The list is emptied.</param>
    /// <param name="startedAt">When the command started. An older output was moved there, and is saved.</param>
    /// <param name="written">Every path that the command wrote, if known. Any other file is a person's.</param>
    public void Discard(List<LedgerEntry> marks, long startedAt, HashSet<string>? written)
    {
        foreach (var mark in marks)
        {
            var left = disk.Stat(mark.Path, followLink: false);
            if (left.Kind == FileKind.File && written?.Contains(mark.Path) == false)
                SetAside(mark.Path, $"'{mark.Path}' was written while its command ran; it");
            else if (left.Kind == FileKind.File && !Timestamps.MayFollow(left.Modified, startedAt))
                SetAside(mark.Path, $"the command that failed had moved an older file to '{mark.Path}'; it");
            else if (mark.Origin != OutputOrigin.Kept)
                disk.DeleteTree(mark.Path);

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
        ledger.Write([.. marks.Select(mark => written.Contains(mark.Path) ? mark.Unmarked : WithBackupPutBack(mark))]);
        marks.Clear();
    }

    /// <summary>Writes a file outside any run, and keeps the old content if a person has edited it.</summary>
    public void Overwrite(string path, Action write)
    {
        var backup = StatusOf(path) == OutputStatus.Edited ? backups.Copy(path) : null;
        write();
        if (backup is null || !backups.Release(backup))
            return;
        var change = $"a command wrote over '{path}', which was not as incr had left it";
        diagnostics.Warn($"{change}; the old one is saved as {backup.Copy}");
    }

    /// <summary>Removes an output if it is as a command left it. Call it with the path locked.</summary>
    public bool TryRemove(string path)
    {
        var (entry, status) = (ledger.Find(path)!, StatusOf(path));
        if (status is not (OutputStatus.AsLeft or OutputStatus.HalfWritten))
            return false;
        DeleteOrSave(entry, status);
        Unmark(entry);
        return true;
    }

    /// <summary>Removes a target where make would, but saves it unless a command created it.</summary>
    /// <param name="hasStore">If false, there is no ledger to ask, and the file is deleted as make would.</param>
    public void Drop(string path, bool hasStore)
    {
        if (!hasStore)
            disk.Delete(path);
        else if (ledger.Find(path) is not { Origin: OutputOrigin.Created } || !TryRemove(path))
            SetAside(path, $"incr did not create '{path}', so it");
        senses.World.Invalidate();
    }

    /// <summary>Saves outputs whose rules are gone, with their side files. Nothing can make them again.</summary>
    public void SetAsideLeftovers(IEnumerable<string> targets)
    {
        var entries = targets.SelectMany(target => ledger.SideFilesOf(target).Prepend(ledger.Find(target)!)).ToList();
        foreach (var entry in entries.Where(entry => entry is { Origin: OutputOrigin.Created, IsShared: false }))
        {
            var path = entry.Path;
            if (StatusOf(path) != OutputStatus.AsLeft)
                continue;
            SetAside(path, $"'{path}' is left from a rule that is gone, and a clean build would not find it; it");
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
                MakeFolderWritable(folder);
            disk.TryDeleteFolder(folder);
        }
    }

    private LedgerEntry Mark(string path, OutputStatus status, string? owner, bool keepsContent)
    {
        var earlier = ledger.Find(path) ?? new LedgerEntry(path, OutputOrigin.Created);
        var backup =
            status == OutputStatus.Foreign || (status == OutputStatus.AsLeft && earlier.MayBeOnlyCopy && !keepsContent)
                ? backups.PlaceFor(path)
            : earlier.BackupPath is { } copy && backups.Holds(copy) ? copy
            : null;

        // Once the user has deleted the output, the file that was there before incr no longer matters.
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
            IsUnfinished = true,
            BackupPath = backup,
            Content = default,
            Modified = 0,
            MayBeOnlyCopy = keepsContent && earlier.MayBeOnlyCopy,
            Owner = owner,
            Traits = SideFileTraits.None,
            Versions = [],
            Classification = owner is null ? earlier.Classification : null,
        };
    }

    private void ReleaseBackup(LedgerEntry mark)
    {
        var why = mark.Origin == OutputOrigin.Created ? "cannot make again" : "did not make";
        if (mark.BackupPath is { } copy && backups.Release(BackupOf(mark, copy)))
            diagnostics.Warn($"replaced '{mark.Path}', which incr {why}; the old one is saved as {copy}");
    }

    private void Unmark(LedgerEntry entry) => ledger.Write(WithBackupPutBack(entry));

    private static Backup BackupOf(LedgerEntry mark, string copy) =>
        new(mark.Path, copy, Status: default, WasMoved: true, IsRemakeable: false);

    /// <summary>Moves a file to <c>.incr/saved</c>, with a warning that ends in "is saved as ...".</summary>
    private void SetAside(string path, string warning) =>
        diagnostics.Warn($"{warning} is saved as {backups.Save(path)}");

    private LedgerEntry WithBackupPutBack(LedgerEntry entry)
    {
        if (entry.BackupPath is { } copy && backups.Holds(copy))
            backups.PutBack(BackupOf(entry, copy));
        return entry.Unmarked with { Content = default };
    }

    private void DeleteOrSave(LedgerEntry entry, OutputStatus status)
    {
        var path = entry.Path;
        if (entry.Owner is not null)
            MakeFolderWritable(path);
        switch (status)
        {
            case OutputStatus.AsLeft when entry.BackupPath is null:
                disk.DeleteTree(path);
                break;
            case OutputStatus.HalfWritten:
                // Almost surely worthless, but nothing says that nobody has written to it since.
                SetAside(path, $"the command for '{path}' was cut short; what was there");
                break;
            case OutputStatus.Edited:
                var remedy = entry.Owner is null ? "" : "; if it is yours to edit, list it under 'unobserved'";
                SetAside(path, $"'{path}' was edited after incr made it{remedy}; the edited copy");
                break;
            case OutputStatus.Foreign or OutputStatus.AsLeft:
                backups.Save(path, entry.BackupPath);
                break;
            case OutputStatus.Immovable when disk.List(path) is not []:
                diagnostics.Warn(
                    $"incr did not make the folder '{path}', so old files stay in it; "
                        + "remove it once, or add 'phony: true' if it is only a name"
                );
                break;
        }
    }

    /// <summary>Makes a file's folder writable if a command created it: an archive may unpack read-only.</summary>
    private void MakeFolderWritable(string path)
    {
        var folder = Paths.FolderOf(path);
        var status = disk.Stat(folder, followLink: false);
        var isReadOnly = status.Kind == FileKind.Folder && !Modes.LetsOwnerIn(status.Mode);
        if (isReadOnly && ledger.Find(folder) is { Origin: OutputOrigin.ParentFolder })
            disk.SetMode(folder, status.Mode | Modes.OwnerMayAll);
    }

    /// <summary>Rereads the file and trusts no earlier reading, since a removal may follow.</summary>
    private Digest ContentOf(string path, FileKind kind) =>
        senses.World.ObserveAfresh(senses.Output(path, kind)).Digest;
}
