namespace Incr.Build;

/// <summary>
/// Sees to it that one run of a Makefile's recipe costs nobody a file that make would have left. A copy is taken before
/// the file is changed. It comes back if a run fails that make would not have done; otherwise it is kept under
/// <c>saved</c>, unless the file is as it was or incr can make it again.
/// </summary>
internal sealed class Safekeeping
{
    private readonly Session session;
    private readonly BuildAction action;
    private readonly MakeTerms terms;
    private readonly IDisk disk;
    private readonly SavedFiles saved;

    /// <summary>The recipe's own files that a pure run has left as they are.</summary>
    private readonly HashSet<string> remakeable = [];

    /// <summary>Its own files that somebody has changed. They are kept even where make would write over them.</summary>
    private readonly HashSet<string> edited = [];

    private readonly Dictionary<string, Backup> backups = [];

    /// <summary>What the ledger said of those files before the run.</summary>
    private readonly Dictionary<string, LedgerEntry> entries = [];

    /// <summary>On the graph's thread, before the job's targets are marked.</summary>
    public Safekeeping(Session session, Job job)
    {
        (this.session, action, terms, disk) = (session, job.Action, job.Action.Terms!, session.Host.Disk);
        saved = new SavedFiles(disk);

        // What a target without prerequisites was made from is in no file, so nothing could make the old one again.
        var isCompile = terms.Last?.IsCompile == true;
        var isRepeatable = isCompile
            ? terms.Last!.Kind != RunKind.Acting
            : terms is { Last.Kind: RunKind.Pure, HasPrerequisites: true }
                && !HasLostInput()
                && !HoldsShellAnswer();
        var own = action
            .Written.Select(session.Ledger.Find)
            .OfType<LedgerEntry>()
            .Concat(session.SideFiles.OwnOf(action));
        foreach (var entry in own.Where(entry => entry.Origin != OutputOrigin.ParentFolder))
        {
            var status = session.Outputs.StatusOf(entry.Path);
            if (status == OutputStatus.AsLeft || (entry.Amended != default && entry.Amended == Hash(entry.Path)))
            {
                if (isRepeatable && entry.Origin != OutputOrigin.Kept)
                    remakeable.Add(entry.Path);
            }
            else if (status == OutputStatus.Edited && !isCompile && terms.Last?.Kind != RunKind.Acting)
            {
                edited.Add(entry.Path);
            }

            entries[entry.Path] = entry;
        }

        edited.UnionWith(session.SideFiles.EditedSinceMoving(action));
        if (!action.IsObserved)
            action.Written.Concat(edited).ToList().ForEach(BeforeChangeOf);
    }

    /// <summary>Completes "the command ..."; null unless a file could not be saved.</summary>
    public string? Refusal { get; private set; }

    /// <summary>Moves an old object, archive, program or link out of the recipe's way.</summary>
    public void TakeAway(string target)
    {
        if (backups.ContainsKey(target))
        {
            disk.Delete(target);
            return;
        }

        var isRemakeable = remakeable.Contains(target) || !terms.MayDoMoreThanMake;
        var (status, copy) = (disk.Stat(target, followLink: false), isRemakeable ? PlaceAside(target) : null);
        if (copy is not null)
            disk.Move(target, copy);
        backups[target] = new Backup(copy ?? saved.Save(target), status, isRemakeable) { IsTakenAway = true };
    }

    /// <summary>On the worker: the recipe is about to change, replace or remove a file, wherever that is.</summary>
    /// <exception cref="RefusedCallException">There is no room for a copy, so the change must not happen.</exception>
    public void BeforeChangeOf(string path)
    {
        if (!(terms.MayDoMoreThanMake || edited.Contains(path)) || backups.ContainsKey(path))
            return;
        if (disk.Stat(path, followLink: false) is not { Kind: FileKind.File or FileKind.Link } status || !CanRead(path))
            return;

        var isRemakeable = remakeable.Contains(path) && status.Kind == FileKind.File;
        try
        {
            var copy = isRemakeable ? PlaceAside(path) : saved.Copy(path);
            if (isRemakeable)
                disk.CopyFile(path, copy);
            backups[path] = new Backup(copy, status, isRemakeable);
        }
        catch (IOException error)
        {
            Refusal ??= $"was stopped from changing '{path}', which could not be saved: {error.Message}";
            throw new RefusedCallException($"'{path}' could not be saved: {error.Message}");
        }
    }

    /// <summary>
    /// On the worker, after a success. A run that make would not have done, and that gave the same again, must not make
    /// a deploy due. An empty target stands for work that lies elsewhere, so its new time is all that it tells.
    /// </summary>
    public void KeepTimesOfUnchanged()
    {
        foreach (var target in terms.IsUnasked ? action.Written : [])
        {
            if (
                backups.GetValueOrDefault(target) is { Status: { Kind: FileKind.File, Size: > 0 } then } backup
                && disk.Stat(target, followLink: false) is { Kind: FileKind.File, Links: 1 } now
                && now.Size == then.Size
                && Hash(target) == Hash(backup.Copy)
            )
            {
                disk.SetModified(target, then.Modified);
            }
        }
    }

    /// <summary>Call it when the recipe has ended, before the ledger hears of that.</summary>
    public void NoteEntries()
    {
        foreach (var path in backups.Keys)
        {
            if (!entries.ContainsKey(path) && session.Ledger.Find(path) is { } entry)
                entries[path] = entry;
        }
    }

    /// <summary>Call it last.</summary>
    public void End(bool hasSucceeded)
    {
        var lost = new List<(string Path, string Copy)>();
        foreach (var (path, backup) in backups)
        {
            try
            {
                if (!hasSucceeded && (terms.IsUnasked || (backup.IsTakenAway && !disk.Has(path))))
                    PutBack(path, backup);
                else if (backup.IsRemakeable)
                    disk.Delete(backup.Copy);
                else if (IsLoss(path, backup.Copy))
                    lost.Add((path, backup.Copy));
                else
                    saved.Drop(backup.Copy);
            }
            catch (IOException error)
            {
                Warn($"the old '{path}' is left as {backup.Copy}: {error.Message}");
            }
        }

        backups.Clear();
        if (lost is [var (first, copy), ..])
            Report(first, copy, lost.Count);
    }

    private bool HasLostInput() =>
        terms.IsUnasked
        && Array.Exists(
            terms.JudgedBy.Facts ?? [],
            fact => fact.Subject.Sense is FileSense && FileSense.Exists(fact) && !disk.Has(fact.Name)
        );

    /// <summary>
    /// The old target then holds an earlier answer of a <c>$(shell)</c>, of which it may be the only copy.
    /// </summary>
    private bool HoldsShellAnswer() =>
        terms.IsUnasked && action.Recipe.Scripts.Any(script => session.Senses.Answers.IsAnyIn(script.Text));

    private bool CanRead(string path)
    {
        try
        {
            if (disk.ReadLink(path) is null)
                disk.OpenRead(path).Dispose();
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    /// <summary>One place for each path, so that killed builds cannot fill the folder.</summary>
    private string PlaceAside(string path)
    {
        var place = $"{disk.StoreFolder}/aside/{Digest.Of(path)}";
        disk.CreateFolders(Paths.FolderOf(place));
        disk.Delete(place);
        return place;
    }

    private void PutBack(string path, Backup backup)
    {
        var (now, then) = (disk.Stat(path, followLink: false), backup.Status);

        // A person or another recipe may have written to it too, unless it is this recipe's own.
        var isOwn = action.Written.Contains(path) || remakeable.Contains(path);
        if (now.Kind == FileKind.Folder || (!isOwn && now.Size > 0 && Hash(path) != Hash(backup.Copy)))
        {
            var newer = now.Kind == FileKind.Folder ? saved.Save(path) : saved.Copy(path);
            Warn($"'{path}' is put back, since the recipe for '{action.Target}' failed; the newer one is {newer}");
        }
        if (
            !backup.IsTakenAway
            && now.Kind == FileKind.File
            && (now.Inode, now.Mode) == (then.Inode, then.Mode)
            && now.Links > 1
        )
        {
            // Its other names have to get the old content too.
            using (Stream from = disk.OpenRead(backup.Copy), to = disk.OpenWrite(path, appends: false))
                from.CopyTo(to);
            disk.Delete(backup.Copy);
        }
        else
        {
            disk.CreateFolders(Paths.FolderOf(path));
            disk.Move(backup.Copy, path);

            // A copy belongs to this user, so it must not get the set-user bit of somebody else's program.
            if (!backup.IsTakenAway && then.Kind == FileKind.File)
                disk.SetMode(path, then.Mode & Modes.AnyoneMayAll);
        }

        if (then.Kind == FileKind.File)
            disk.SetModified(path, then.Modified);
        if (!backup.IsRemakeable)
            saved.Drop(backup.Copy);

        // A file that the ledger did not know is nobody's output, whatever the failed run did to it.
        if (entries.TryGetValue(path, out var entry) || session.Ledger.Find(path) is not null)
            session.Ledger.Write(entry ?? new LedgerEntry(path, OutputOrigin.Kept));
        session.Senses.World.Invalidate();
    }

    private bool IsLoss(string path, string copy)
    {
        var old = Hash(copy);
        var isOthersOutput =
            entries.GetValueOrDefault(path) is { Origin: OutputOrigin.Created, IsShared: false } entry
            && entry.Content == old
            && (entry.Owner ?? path) != action.LedgerName
            && session.Ledger.Find(entry.Owner ?? path)?.Classification?.Kind == RunKind.Pure;
        return old != Hash(path) && !isOthersOutput && disk.Stat(copy, followLink: false).Size > 0;
    }

    /// <summary>
    /// After a build by make with other flags, every object is replaced, and one line tells of them all.
    /// </summary>
    private void Report(string path, string copy, int count)
    {
        var more = count > 1 ? $", and {count - 1} more with it" : "";
        var deed = edited.Contains(path)
            ? $"wrote over '{path}', which was not as incr had left it"
            : $"was run where make would have done less, and replaced or removed '{path}'";
        var warning = new Warning($"the recipe for '{action.Target}' {deed}; the old one is saved as {copy}{more}");
        if (
            terms.Last?.IsCompile == true
            && disk.IsObjectFile(copy)
            && entries.GetValueOrDefault(path)?.Content != Hash(copy)
        )
        {
            var message =
                $"'{path}' was not as incr had left it, and is compiled again; "
                + $"the old one is saved as {copy}, and any others like it beside that";
            session.Diagnostics.WarnOnce(new Warning(message), about: nameof(Safekeeping));
        }
        else
        {
            session.Host.Report(warning);
        }
    }

    private void Warn(string message) => session.Host.Report(new Warning(message));

    private Digest Hash(string path) => session.Senses.Hasher.Read(path, default, followLinks: false).Digest;

    /// <param name="Copy">Where it waits.</param>
    /// <param name="Status">Of the file as it was.</param>
    /// <param name="IsRemakeable">If so, the copy is of use only to come back.</param>
    private sealed record Backup(string Copy, FileStatus Status, bool IsRemakeable)
    {
        public bool IsTakenAway { get; init; }
    }
}
