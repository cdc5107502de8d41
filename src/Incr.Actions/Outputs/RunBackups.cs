namespace Incr.Actions.Outputs;

/// <summary>
/// The backups of one run. A file is copied before the run destroys it, if somebody has edited it or if timestamps
/// would not have called for the run. The copies are put back if such an unasked run fails. Otherwise a copy is kept
/// only if the file has lost content that incr cannot make again.
/// </summary>
public sealed class RunBackups(
    BuildAction action,
    BackupStore store,
    Ledger ledger,
    IDisk disk,
    Diagnostics diagnostics
)
{
    private readonly Dictionary<string, Backup> backups = [];

    /// <summary>The action's own files that a pure run has left, and that nobody has changed since.</summary>
    public HashSet<string> Remakeable { get; } = [];

    /// <summary>Files that somebody has changed. They are backed up even for a run that was asked for.</summary>
    public HashSet<string> Edited { get; } = [];

    /// <summary>The ledger's entries from before the run, to be put back along with the files.</summary>
    public Dictionary<string, LedgerEntry> Entries { get; } = [];

    /// <summary>Completes "the command ..."; null unless a file could not be backed up.</summary>
    public string? Refusal { get; private set; }

    public bool WasCompile { get; set; }

    /// <summary>Whether make built the target, so that the ledger knows none of its side files.</summary>
    public bool WasAdopted { get; set; }

    /// <summary>Moves an old target into the store, or deletes it if a backup has been taken already.</summary>
    public void MoveAway(string target)
    {
        if (backups.ContainsKey(target))
            disk.Delete(target);
        else
            backups[target] = store.Move(target, Remakeable.Contains(target) || action.Departure == Departure.None);
    }

    /// <inheritdoc cref="IChangeListener.WillDestroy"/>
    public void WillDestroy(string path)
    {
        if ((action.Departure == Departure.None && !Edited.Contains(path)) || backups.ContainsKey(path))
            return;
        var kind = disk.Stat(path, followLink: false).Kind;

        // make would let a recipe replace a file that incr cannot read. Where no make is followed, that is refused.
        if (kind != FileKind.Link && !(kind == FileKind.File && (action.Policy.Timestamps is null || CanRead(path))))
            return;

        try
        {
            backups[path] = store.Copy(path, isRemakeable: Remakeable.Contains(path) && kind == FileKind.File);
        }
        catch (IOException error)
        {
            Refusal ??= $"was stopped from changing '{path}', which could not be saved: {error.Message}";
            throw new RefusedCallException($"'{path}' could not be saved: {error.Message}");
        }
    }

    /// <summary>
    /// Gives a target its old time if an unasked run has made the same again, so that no deploy above it becomes due.
    /// An empty target keeps its new time, and so does one whose side files differ, as the objects behind libtool's do:
    /// it stands for those.
    /// </summary>
    /// <returns>The time that the run itself had given each of those.</returns>
    public Dictionary<string, long> KeepTimesOfUnchanged()
    {
        var sides = backups.Keys.Except(action.Written).Where(path => !FileTypes.IsDepfile(path) && disk.Has(path));
        if (
            action.Departure != Departure.Unasked
            || action.Written.Where(IsUnchanged).ToList() is not [_, ..] same
            || !sides.All(HasSameContent)
        )
        {
            return [];
        }

        var given = same.ToDictionary(target => target, target => disk.Stat(target, followLink: false).Modified);
        same.ForEach(target => disk.SetModified(target, backups[target].Status.Modified));
        return given;

        bool IsUnchanged(string target) =>
            backups.GetValueOrDefault(target)?.Status is { Kind: FileKind.File, Size: > 0 and var size }
            && disk.Stat(target, followLink: false) is { Kind: FileKind.File, Links: 1 } now
            && now.Size == size
            && HasSameContent(target);

        bool HasSameContent(string path) => store.Hash(path) == store.Hash(backups[path].Copy);
    }

    /// <summary>Remembers the backed-up files' entries. Call it before the run is entered in the ledger.</summary>
    public void NoteEntries()
    {
        foreach (var path in backups.Keys)
        {
            if (!Entries.ContainsKey(path) && ledger.Find(path) is { } entry)
                Entries[path] = entry;
        }
    }

    /// <summary>Puts back, keeps or drops each backup.</summary>
    /// <returns>Whether any file was put back.</returns>
    public bool End(bool hasSucceeded)
    {
        var (kept, hasPutBack) = (new List<Backup>(), false);
        foreach (var (path, backup) in backups)
        {
            try
            {
                if (!hasSucceeded && (action.Departure == Departure.Unasked || (backup.WasMoved && !disk.Has(path))))
                {
                    hasPutBack = true;
                    PutBack(backup);
                }
                else if (store.Release(backup with { IsRemakeable = backup.IsRemakeable || IsWorthless(backup) }))
                {
                    kept.Add(backup);
                }
            }
            catch (IOException error)
            {
                diagnostics.Warn($"the old '{path}' is left as {backup.Copy}: {error.Message}");
            }
        }

        backups.Clear();
        if (kept is [var first, ..])
            Report(first, kept.Count);
        return hasPutBack;
    }

    /// <summary>
    /// Whether a file that make has left is a step on the way to a program. Nobody knows how any of them was made, but
    /// a copy of each object would bury the files that a person may have put there.
    /// </summary>
    public static bool IsIntermediate(string path) =>
        FileTypes.IsObjectOrArchive(path) || FileTypes.IsDepfile(path) || Paths.NameOf(Paths.FolderOf(path)) == ".libs";

    private bool CanRead(string path) => FileErrors.Try(() => disk.OpenRead(path).Dispose());

    private void PutBack(Backup backup)
    {
        var (path, now) = (backup.Path, disk.Stat(backup.Path, followLink: false));

        // Unless the file is this recipe's own, a person or another recipe may have written what is there now.
        var isOwn = action.Written.Contains(path) || Remakeable.Contains(path);
        if (now.Kind == FileKind.Folder || (!isOwn && now.Size > 0 && store.Hash(path) != store.Hash(backup.Copy)))
        {
            var newer = now.Kind == FileKind.Folder ? store.Save(path) : store.Copy(path).Copy;
            diagnostics.Warn(
                $"'{path}' is put back, since the recipe for '{action.Target}' failed; the newer one is {newer}"
            );
        }

        store.PutBack(backup);

        // If the ledger did not know the file before, it stays the user's, whatever the failed run did to it.
        if (Entries.TryGetValue(path, out var entry) || ledger.Find(path) is not null)
            ledger.Write(entry ?? new LedgerEntry(path, OutputOrigin.Kept));
    }

    /// <summary>Whether the old file was empty, or was the unchanged output of another pure action.</summary>
    private bool IsWorthless(Backup backup) =>
        backup.Status.Size == 0
        || (WasAdopted && IsIntermediate(backup.Path))
        || (
            Entries.GetValueOrDefault(backup.Path) is { Origin: OutputOrigin.Created, IsShared: false } entry
            && (entry.Owner ?? entry.Path) is var maker
            && maker != action.LedgerName
            && ledger.Find(maker)?.Classification?.Kind == RunKind.Pure
            && entry.Content == store.Hash(backup.Copy)
        );

    private void Report(Backup backup, int count)
    {
        var (path, copy, peer) = (backup.Path, backup.Copy, action.Policy.Peer);

        if (WasAdopted)
        {
            diagnostics.WarnOnce(
                $"'{path}', which incr had not made, is replaced where {peer} would have left it; "
                    + $"the old one is saved as {copy}, and any others like it beside that",
                about: nameof(WasAdopted)
            );
            return;
        }

        // After a build by make with other flags every object is replaced, and one line tells of them all.
        if (WasCompile && disk.IsObjectFile(copy) && Entries.GetValueOrDefault(path)?.Content != store.Hash(copy))
        {
            diagnostics.WarnOnce(
                $"'{path}' was not as incr had left it, and is compiled again; "
                    + $"the old one is saved as {copy}, and any others like it beside that",
                about: nameof(RunBackups)
            );
            return;
        }

        var more = count > 1 ? $", and {count - 1} more with it" : "";
        var change = Edited.Contains(path)
            ? $"wrote over '{path}', which was not as incr had left it"
            : $"was run where {peer} would have done less, and replaced or removed '{path}'";
        diagnostics.Warn($"the recipe for '{action.Target}' {change}; the old one is saved as {copy}{more}");
    }
}
